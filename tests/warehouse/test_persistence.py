from collections import defaultdict
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gae.errors import RecidiaError
from tests.warehouse.support import everything
from warehouse import database, persistence, rows
from warehouse.bookings import counties
from warehouse.persistence.converter import ROOTS
from warehouse.persistence.entities import (
    Bond,
    Booking,
    Charge,
    IncarcerationPeriod,
    Inmate,
    Person,
    Record,
    SupervisionPeriod,
)

START = datetime(2020, 1, 1, 12, tzinfo=UTC)
DAY = date(2019, 5, 1)
word = st.sampled_from([None, "a", "b\\\t'"])


def children(build, keys):
    found = st.dictionaries(st.sampled_from(keys), word)
    return found.map(lambda words: tuple(build(key, words[key]) for key in sorted(words)))


bookings = st.builds(
    Booking,
    *map(st.just, ("root", "text", "glynn")),
    facility=word,
    inmate=st.none() | st.builds(Inmate, inmate_race=word),
    charges=children(lambda key, text: Charge(key, charges=text), [1, 2]),
    bonds=children(lambda key, text: Bond(key, None, 1.1, text), [1, 2]),
)
people = st.builds(
    Person,
    *map(st.just, ("root", "us_zz", "file")),
    surname=word,
    records=children(lambda key, text: Record(key, other_fields={"x": [text]}), ["r"]),
    incarceration_periods=children(lambda k, t: IncarcerationPeriod(k, DAY, location=t), "pq"),
    supervision_periods=children(lambda k, t: SupervisionPeriod(k, DAY, case_type=t), "pq"),
)


@pytest.mark.parametrize(("entity", "graphs"), [(Booking, bookings), (Person, people)])
def test_history_has_no_overlap_or_gap_and_answers_for_any_time(engine, entity, graphs):
    @settings(max_examples=20 if engine == "sqlite" else 8)
    @given(st.lists(st.tuples(st.integers(0, 2), graphs), min_size=1, max_size=6), st.booleans())
    def check(steps, together):
        at, observed = START, []
        for wait, graph in steps:
            observed.append((at := at + timedelta(wait), graph))
        with database.writing() as db:
            counties.save(db, counties.built_in()["glynn"])
            persistence.erase(db, entity, ["root"])
            for batch in [observed] if together else [[each] for each in observed]:
                persistence.write(db, batch)
            assert persistence.write(db, observed, replace=True) == set()
            assert persistence.current(db, entity, ["root"]) == [observed[-1][1]]
            before = None
            for at, graph in dict(observed).items():
                just_before = at - timedelta(microseconds=1)
                assert persistence.as_of(db, entity, "root", just_before) == before
                assert persistence.as_of(db, entity, "root", at) == (before := graph)
            for node in ROOTS[entity].with_children:
                versions = defaultdict(list)
                for row in db.execute(node.history.select().order_by(node.history.c.valid_from)):
                    versions[row[: node.key_length]].append(row)
                for own in versions.values():
                    assert own[-1].valid_to is None
                    assert not own[0].is_removed
                    for one, after in pairwise(own):
                        assert one.valid_from < one.valid_to == after.valid_from
                        assert (*one[:-3], one.is_removed) != (*after[:-3], after.is_removed)

    check()


ADA = Person("us_zz:1", "us_zz", "file", supervision_periods=(SupervisionPeriod("p", DAY),))


def test_a_date_means_the_end_of_that_day_and_an_older_graph_is_refused():
    with database.writing() as db:
        persistence.write(db, [(START, ADA)])
        assert persistence.as_of(db, Person, "us_zz:1", START.date()) == ADA
        assert persistence.as_of(db, Person, "us_zz:1", date(2019, 12, 31)) is None
        with pytest.raises(RecidiaError, match="later than"):
            persistence.write(db, [(START - timedelta(1), replace(ADA, surname="OLD"))])


def test_a_failure_in_the_history_rolls_back_the_current_tables_too(engine, monkeypatch):
    with database.writing() as db:
        persistence.write(db, [(START, ADA)])
    before, insert = everything(), rows.insert

    def failing(db, table, values):
        twice = table.name == "supervision_periods_history"
        insert(db, table, values * 2 if twice else values)  # so that the database itself refuses

    monkeypatch.setattr(rows, "insert", failing)
    with pytest.raises(Exception, match=r"(?i)unique"), database.writing() as db:
        later = replace(ADA, surname="NEW", supervision_periods=())
        persistence.write(db, [(START + timedelta(1), later)])
    assert everything() == before
