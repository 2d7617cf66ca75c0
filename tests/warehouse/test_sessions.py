import json
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.warehouse import reference
from tests.warehouse.support import everything, read_csv, sql
from warehouse.sessions import intervals
from warehouse.sessions.intervals import Attributes, Span
from warehouse.sessions.population import population

DAY, FIRST = timedelta(1), date(2020, 1, 1)
HEADER = "person_id,population,compartment_level_2,start_date,end_date,location,officer\n"
attributes = st.builds(
    Attributes,
    st.sampled_from([*reference.POPULATIONS, "SUPERVISION"]),
    st.sampled_from([None, "PAROLE", "PROBATION", "PAROLE", "PROBATION", "DUAL"]),
    *[st.sampled_from([None, None, "x", "y"])] * 4,
)


@st.composite
def spans(draw):
    few = draw(st.lists(attributes, min_size=1, max_size=4))  # so that neighbours often agree
    one = st.tuples(st.integers(0, 20), st.integers(0, 9), st.sampled_from(few), st.booleans())
    found = draw(st.lists(one, max_size=7))
    return [Span(FIRST + DAY * at, FIRST + DAY * (at + days), *rest) for at, days, *rest in found]


@settings(max_examples=400)
@given(spans())
def test_sessions_equal_the_day_by_day_reference(periods):
    found = intervals.sessions_of(periods)
    assert reference.in_its_form(found) == reference.sessions(periods)
    for pick in (lambda a: a[:2], lambda a: a[2:3], lambda a: a[4:5]):
        runs = [[run.start, run.end - DAY, run.values] for run in intervals.runs_of(found, pick)]
        assert runs == reference.joined(periods, pick)


@pytest.fixture
def load_periods(recidia, tmp_path):
    def run(text, *options, code=0, header=HEADER):
        (tmp_path / "periods.csv").write_text(header + text)
        arguments = ("load-periods", tmp_path / "periods.csv", "--state", "us_zz", *options)
        return recidia("warehouse", *arguments, code=code)

    return run


STORY = """\
7,incarceration,general,2020-01-01,2020-02-01,North,
7,incarceration,general,2020-02-01,2020-03-01,South,
7,parole,,2020-02-15,2020-06-01,Town,Kim
7,supervision,probation,2020-04-01,2020-05-01,Town,Kim
7,supervision out of state,parole,2020-05-20,,Away,Lee
8,incarceration,general,2020-01-10,2020-01-20,North,
8,incarceration,general,2020-01-21,,North,
"""


def test_a_file_of_periods_becomes_all_four_tables(recidia, load_periods, engine):
    load_periods(STORY, "--as-of", "2020-06-30")

    def table(kind, *columns):
        found = read_csv(recidia("warehouse", "sessions", "--kind", kind, "--format", "csv"))
        return [(r["start_date"][5:], r["end_date"][5:], *map(r.get, columns)) for r in found]

    assert table("dataflow", "dataflow_session_id", "metric_source", "compartment_level_2") == [
        ("01-01", "01-31", "1", "INCARCERATION_POPULATION", "GENERAL"),
        ("02-01", "02-29", "2", "INCARCERATION_POPULATION", "GENERAL"),
        ("03-01", "03-31", "3", "SUPERVISION_POPULATION", "PAROLE"),
        ("04-01", "04-30", "4", "SUPERVISION_POPULATION", "DUAL"),
        ("05-01", "05-31", "5", "SUPERVISION_POPULATION", "PAROLE"),
        ("06-01", "06-30", "6", "SUPERVISION_OUT_OF_STATE_POPULATION", "PAROLE"),
        ("01-10", "01-19", "1", "INCARCERATION_POPULATION", "GENERAL"),
        ("01-21", "06-30", "2", "INCARCERATION_POPULATION", "GENERAL"),
    ]
    assert table("compartment", "dataflow_session_id_end", "session_length_days")[0] == (
        *("01-01", "02-29", "2", "60"),
    )
    assert table("location", "compartment_location")[2] == ("03-01", "05-31", "Town")
    assert table("supervision-officer", "supervising_officer_external_id") == [
        ("03-01", "05-31", "Kim"),
        ("06-01", "06-30", "Lee"),
    ]
    members = json.loads(table("dataflow", "session_attributes")[1][2])
    assert [(m["compartment_level_1"], m["start_date"], m["end_date"]) for m in members] == [
        ("INCARCERATION", "2020-02-01", "2020-02-29"),
        ("SUPERVISION", "2020-02-15", "2020-02-29"),
    ]
    assert "DUAL" in recidia("warehouse", "sessions", "--person", "us_zz:7").stdout

    found = population("us_zz")
    assert found.days[-2:] == (date(2020, 6, 1), date(2020, 6, 30))
    assert {each.label: each.counts for each in found.series} == {
        "Incarceration: general": (1, 2, 1, 1, 1, 1, 1),
        "Supervision: dual": (0, 0, 0, 1, 0, 0, 0),
        "Supervision: parole": (0, 0, 1, 0, 1, 0, 0),
        "Supervision out of state: parole": (0, 0, 0, 0, 0, 1, 1),
    }
    options = ("--step", "day", "--from", "2020-01-19", "--to", "2020-01-21", "--format", "csv")
    rows = read_csv(recidia("warehouse", "population", *options))
    assert [row["people"] for row in rows if row["compartment_level_2"] == "GENERAL"] == list("212")

    before = everything()
    assert "0 changed" in load_periods(STORY, "--as-of", "2020-06-30").stdout
    assert everything() == before


def test_the_last_day_of_data_is_the_earlier_of_the_two_populations(load_periods):
    load_periods("1,incarceration,,2021-01-01,,,\n", "--as-of", "2021-09-01")
    load_periods(
        "1,parole,,2020-01-01,2020-06-01,,\n2,parole,,2021-01-01,,,\n", "--as-of", "2021-09-02"
    )
    assert sql(
        "SELECT end_date, last_day_of_data FROM dataflow_sessions ORDER BY person_id, 1"
    ) == [
        ("2020-05-31", "2021-09-01"),
        ("2021-09-01", "2021-09-01"),
        ("2021-09-02", "2021-09-01"),
    ]
    assert population("us_zz", end=date(2030, 1, 1)).days[-1] == date(2021, 9, 1)


def test_a_later_file_replaces_a_persons_periods_and_keeps_their_history(load_periods):
    assert "taken to end on 2020-06-01" in " ".join(load_periods(STORY).stderr.split())
    load_periods("8,incarceration,general,2020-01-10,2020-01-25,North,\n")
    assert sql("SELECT end_date FROM location_sessions WHERE person_id = 'us_zz:8'") == [
        ("2020-01-24",)
    ]
    assert sql("SELECT count(*) FROM dataflow_sessions WHERE person_id = 'us_zz:7'") == [(6,)]
    query = "SELECT count(*) FROM incarceration_periods_history WHERE person_id = 'us_zz:8'"
    assert sql(query) == [(4,)]


def test_a_file_with_faults_names_them_and_loads_nothing(load_periods):
    rows = "1,jail,,2020-01-01,,,\n,parole,,2020-01-01,,,\n1,parole,,2020-13-02,,,\n"
    result = load_periods(STORY + rows + "1,parole,,2020-02-01,2020-01-01,,\n", code=1)
    for words in (
        "9: population 'jail'",
        "10: person_id is",
        "11: start_date '2020-13-02'",
        "12: end_date is before",
    ):
        assert f"line {words}" in result.stderr
    assert sql("SELECT count(*) FROM people") == [(0,)]
    short = "person_id,population,start_date\n"
    assert (
        "no column named end_date"
        in load_periods("1,parole,2020-01-01", header=short, code=1).stderr
    )
