from datetime import date

from warehouse import write_marks
from warehouse.sessions import periods_file, remembering
from warehouse.sessions.population import STEPS, population


def test_counts_are_remembered_until_the_next_write(engine, tmp_path, monkeypatch):
    def load(*people):
        rows = [f"{n},us_xx,prison,2018-0{n}-15,2019-0{n}-03\n" for n in people]
        path = tmp_path / "periods.csv"
        path.write_text("".join(["person_id,state_code,population,start_date,end_date\n", *rows]))
        periods_file.load(path, as_of=date(2019, 12, 10))

    monkeypatch.setattr(write_marks, "_SETTLED_SECONDS", -1)
    for people in ((1, 2), (3,)):
        load(*people)
        misses = remembering._daily.cache_info().misses
        for step in STEPS:
            for start, end in ((None, None), (date(2018, 2, 7), date(2019, 2, 20))):
                fresh = population("us_xx", step, start=start, end=end)
                assert remembering.remembered_population("us_xx", step, start, end) == fresh
        # On a shared server, another test's writes also make it count again.
        assert engine != "sqlite" or remembering._daily.cache_info().misses == misses + 1
        assert max(fresh.series[0].counts) == people[-1]
