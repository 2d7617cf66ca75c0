"""Loading a year of rosters, and building sessions.

    python -m benchmarks.warehouse rosters [--days 365] [--rows 2000] [--one-by-one]
    python -m benchmarks.warehouse sessions [--state us_ny]

`rosters` uses new SQLite files, or new schemas in the database that RECIDIA_WAREHOUSE_URL names.
`sessions` needs a SQLite warehouse that has been synced, and leaves it as it was.
Each prints its figures, and exits non-zero if it misses its target.
"""

import csv
import os
import random
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path
from unittest import mock

import click

os.environ["NO_GCE_CHECK"] = "true"

import sqlalchemy as sa

from gae.bulk import batches
from tests.warehouse import reference
from warehouse import database, rows
from warehouse.bookings import loading
from warehouse.bookings.vocabulary import COLUMNS
from warehouse.schema import metadata
from warehouse.schema.sessions import BY_NAME
from warehouse.sessions import building, intervals

CHARGES = ["CRIMINAL TRESPASS", "THEFT BY SHOPLIFTING", "PROBATION VIOLATION", "SIMPLE BATTERY"]
# Each day: who leaves and is replaced, which gives a mean stay of a month, and whose row changes.
TURNOVER, CHANGING = 1 / 30, 0.01
START = datetime(2021, 1, 1, 20)  # noqa: DTZ001


def timed(work):
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def spent(work, *arguments):
    """Seconds by the clock, and of processor time in all threads."""
    began = time.process_time()
    return timed(lambda: work(*arguments))[0], time.process_time() - began


def total(costs):
    return tuple(map(sum, zip(*costs, strict=True)))


def verdict(label, ratio, target, *, at_least=False):
    met = ratio >= target if at_least else ratio <= target
    bound = "at least" if at_least else "at most"
    click.echo(f"{label}: {ratio:.1f} times (target: {bound} {target}){'' if met else '  MISSED'}")
    return met


def new_booking(rng, number, booked):
    count = rng.choice([1, 1, 2, 2, 3, 5])

    def each(choices):
        return " | ".join(rng.choice(choices) for _ in range(count))

    return dict.fromkeys(COLUMNS, "") | {
        "county_name": "athens-clarke",
        "url": f"http://jail.test/details?id={number}&pg=1",
        "inmate_id": str(number),
        "inmate_lastname": "".join(rng.choices("ABDEIKLMORUZ", k=8)),
        "inmate_firstname": "".join(rng.choices("ABDEIKLMORUZ", k=6)),
        "inmate_sex": rng.choice("mmmf"),
        "inmate_race": rng.choice(["black", "white"]),
        "inmate_age": "33",
        "inmate_dob": str(rng.randrange(1960, 2002)),
        "inmate_address": f"{number % 900} INVENTED ST",
        "booking_timestamp": f"{booked} EST",
        "agency": "SHERIFF",
        "facility": "County Jail",
        "charges": each(CHARGES),
        "severity": each(["misdemeanor", "misdemeanor", "felony"]),
        "bond_amount": each(["$500.00 BOND SET", "$2500.00 BOND SET", "NO BOND"]),
    }


def write_rosters(folder, days, size):
    rng, numbers = random.Random(1), iter(range(10**9))
    held = [
        new_booking(rng, next(numbers), START - timedelta(seconds=rng.randrange(30 * 86400)))
        for _ in range(size)
    ]
    for day in range(days):
        now = START + timedelta(day)
        path = folder / f"athens-clarke_current-inmate-roster_{now:%Y-%m-%d_%H-%M-%S}.csv"
        for at, row in enumerate(held):
            if day and rng.random() < TURNOVER:
                booked = now - timedelta(seconds=rng.randrange(86400))
                held[at] = new_booking(rng, next(numbers), booked)
            elif rng.random() < CHANGING:
                row["court_dates"] = str(now.date() + timedelta(rng.randrange(60)))
            held[at] |= {"timestamp": f"{now} EST", "days_jailed": str(day)}
        with path.open("w", newline="") as out:
            csv.writer(out).writerows([COLUMNS, *(row.values() for row in held)])
        yield path


def read_plainly(path):
    with path.open(newline="") as file:
        return list(map(tuple, csv.reader(file)))[1:]


def insert_plainly(warehouse, table, found):
    """The driver's own executemany or COPY, into one table with no key and no index."""
    with warehouse.as_it_is(write=True) as db, closing(db.connection.cursor()) as cursor:
        if warehouse.file:
            marks = ", ".join("?" * len(table.columns))
            cursor.executemany(f"INSERT INTO {table.name} VALUES ({marks})", found)
            return
        with cursor.copy(f"COPY {table.name} FROM STDIN") as copy:
            for row in found:
                copy.write_row(row)


def new_warehouse(name):
    """A file beside the configured one, or a schema in its database."""
    usual = database.warehouse()
    if usual.file:
        return database.Warehouse(usual.url.set(database=str(usual.file.with_stem(name))))
    with usual.as_it_is(write=True) as db:
        db.exec_driver_sql(f"CREATE SCHEMA {name}")
    return database.Warehouse(usual.url.update_query_dict({"options": f"-csearch_path={name}"}))


class Load:
    """A load into a warehouse of its own, which pauses after each file."""

    def __init__(self, name, paths, one_by_one):
        self.warehouse, self.costs = new_warehouse(name), []
        with self.warehouse.writing():
            pass
        calls = batches(paths, 1 if one_by_one else len(paths))
        self._outcomes = chain.from_iterable(map(loading.load, calls))

    def next_day(self, size):
        with mock.patch.object(database, "warehouse", lambda: self.warehouse):
            self.costs.append(spent(self._step, size))

    def _step(self, size):
        outcome = next(self._outcomes)
        assert outcome.rows == size, outcome


@click.group()
def main():
    pass


@main.command()
@click.option("--days", default=365, type=click.IntRange(13))
@click.option("--rows", "size", default=2000)
@click.option("--one-by-one", is_flag=True, help="A load for each file, so none is read ahead.")
def rosters(days, size, one_by_one):
    """Whatever is compared takes turns, since a machine's speed changes from minute to minute."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RECIDIA_HOME"] = folder
        paths = list(write_rosters(Path(folder), days, size))
        plain = new_warehouse("plain")
        table = sa.Table("plain", sa.MetaData(), *(sa.Column(name, sa.Text) for name in COLUMNS))
        with plain.as_it_is(write=True) as db:
            table.create(db)
        year, young = Load("year", paths, one_by_one), Load("young", paths[:13], one_by_one)
        inserts = []
        for day, path in enumerate(paths, 1):
            inserts.append(spent(insert_plainly, plain, table, read_plainly(path)))
            year.next_day(size)
            if days - 12 <= day < days:
                young.next_day(size)
        # Closing moves what is left in SQLite's log into the file.
        insert, insert_work = total([*inserts, spent(plain.close)])
        load, load_work = total([*year.costs, spent(year.warehouse.close)])
        with year.warehouse.reading() as db:
            count = db.exec_driver_sql("SELECT count(*) FROM timelines").scalar()
    click.echo(f"{days * size:,} rows made {count:,} events on {plain.url.get_backend_name()}.")
    click.echo(f"By the clock: load {load:.1f} s, plain insert {insert:.1f} s.")
    click.echo(f"In this process's processor time: {load_work:.1f} s and {insert_work:.1f} s.")
    # The very last day is left out: it has no next file to read, which would flatter it.
    tenth, last = (
        statistics.median(seconds for seconds, _ in costs)
        for costs in (young.costs[-5:], year.costs[-6:-1])
    )
    click.echo(f"Medians of five days: {tenth:.3f} s at the tenth, {last:.3f} s at the end.")
    met = [
        verdict("Load against the plain insert", load / insert, 10),
        verdict("Last day against the tenth", last / tenth, 2),
    ]
    sys.exit(not all(met))


def build(people):
    for spans in people:
        intervals.sessions_of(spans)


def copy_of(folder, keep_one_in):
    """The SQLite warehouse, with the periods of only some of its people."""
    source, path = database.warehouse(), f"{folder}/{keep_one_in}.db"
    with closing(sqlite3.connect(source.file)) as old, closing(sqlite3.connect(path)) as new:
        old.backup(new)
    copy = database.Warehouse(source.url.set(database=path))
    with copy.writing() as db:
        everyone = db.exec_driver_sql("SELECT person_id FROM people ORDER BY 1").scalars().all()
        others = [each for at, each in enumerate(everyone) if at % keep_one_in]
        for name in ("incarceration_periods", "supervision_periods"):
            rows.delete_among(db, metadata.tables[name].c.person_id, others)
    return copy


def rebuild(warehouse, state):
    """Seconds to read the periods, fill all four tables and get them into the file."""
    with warehouse.writing() as db:
        for table in BY_NAME.values():
            db.execute(table.delete())
    warehouse.close()

    def work():
        with warehouse.writing() as db:
            building.rebuild(db, state)
        warehouse.close()  # or a small run would leave its writing in the log, unpaid for

    return timed(work)[0]


@main.command()
@click.option("--state", default="us_ny")
@click.option("--sample", default=1000, help="People for whom the reference is timed.")
def sessions(state, sample):
    with database.reading() as db:
        people = [spans for _, spans in building.spans_by_person(db, state)]
    chosen = random.Random(1).sample(people, min(sample, len(people)))
    slow = 0
    for spans in chosen:
        seconds, expected = timed(lambda spans=spans: reference.sessions(spans))
        assert reference.in_its_form(intervals.sessions_of(spans)) == expected
        slow += seconds * len(people) / len(chosen)
    fast = timed(lambda: build(people))[0]
    click.echo(f"{len(people):,} people: {slow:.0f} s day by day, {fast:.2f} s on intervals.")
    people.clear()
    with tempfile.TemporaryDirectory() as folder:
        copies = [copy_of(folder, 10), copy_of(folder, 1)]
        runs = [[rebuild(copy, state) for copy in copies] for _ in range(3)]
    tenth, whole = map(statistics.median, zip(*runs, strict=True))
    click.echo(f"With reading, and writing four tables: {whole:.1f} s; a tenth, {tenth:.2f} s.")
    met = [
        verdict("Faster than the reference, both in memory", slow / fast, 50, at_least=True),
        verdict("The same, with reading and writing on one side", slow / whole, 50, at_least=True),
        verdict("Ten times the people", whole / tenth, 12),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
