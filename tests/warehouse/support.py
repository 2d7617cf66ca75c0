"""Invented bookings files, and ways to look at the whole warehouse."""

import csv
import io
from datetime import UTC, datetime, timedelta

from gae import bulk
from gae.codec import codec
from models.roster import Roster, RosterRow
from warehouse import database
from warehouse.bookings import loading
from warehouse.bookings.vocabulary import COLUMNS
from warehouse.schema import metadata, upkeep

FIRST_DAY = datetime(2020, 6, 1, 20)  # noqa: DTZ001


def person(number, **cells):
    return {
        "inmate_id": str(number),
        "inmate_lastname": f"VOLKEMAR{chr(65 + number % 26)}{chr(65 + number // 26)}",
        "inmate_firstname": "ADA",
        "inmate_sex": "f",
        "inmate_race": "white",
        "inmate_dob": "1990",
        "url": f"http://jail.test/?id={number}",
        "booking_timestamp": "2020-06-01 08:00:00 EST",
        "charges": "TRESPASS",
        "severity": "misdemeanor",
    } | cells


def write(folder, stem, day, rows):
    """`stem` is the county and any kind. Day 1 is 2020-06-01, at eight in the evening."""
    moment = FIRST_DAY + timedelta(days=day - 1)
    path = folder / f"{stem}_{moment:%Y-%m-%d_%H-%M-%S}.csv"
    folder.mkdir(exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as out:
        writer = csv.DictWriter(out, COLUMNS)
        writer.writeheader()
        about = {"county_name": stem.split("_")[0], "timestamp": f"{moment} EST"}
        writer.writerows(about | row for row in rows)
    return path


def load(*paths, **options):
    outcomes = list(loading.load(paths, **options))
    assert [each.error for each in outcomes if each.error] == []
    return outcomes


def sql(query):
    with database.reading() as db:
        return [tuple(row) for row in db.exec_driver_sql(query)]


def events(inmate_id=None):
    """Names of events in order, for one inmate id or for everyone."""
    where = f"WHERE inmate_id = '{inmate_id}'" if inmate_id is not None else ""
    query = f"SELECT event FROM timelines JOIN inmates USING (booking_id) {where}"
    return [row[0] for row in sql(f"{query} ORDER BY booking_id, timestamp, sequence")]


def everything():
    with database.reading() as db:
        return {
            table.name: list(map(tuple, db.execute(table.select().order_by(*table.primary_key))))
            for table in metadata.sorted_tables
            if table is not upkeep.restores
        }


def clear():
    with database.writing() as db:
        for table in reversed(metadata.sorted_tables):
            db.execute(table.delete())


def read_csv(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def store_roster(day, rows, *, complete=True, region="us_zz_pine", county="pine"):
    """`rows` maps each record id to its cells."""
    at = datetime(2020, 6, day, 23, tzinfo=UTC)
    prefix = f"{region}:{at.isoformat()}:"
    roster = {"county_name": county, "timezone": "America/Chicago", "taken_at": at}
    roster |= {"is_complete": complete, "row_count": len(rows), "rows_prefix": prefix}
    entities = [codec(Roster).encode(("Roster", prefix[:-1]), roster)]
    for record_id, cells in rows.items():
        row = {"record_id": f"{region}:{record_id}"}
        row["cells"] = cells | {"processing_numbers": record_id}
        entities.append(codec(RosterRow).encode(("RosterRow", prefix + record_id), row))
    bulk.commit(entities)
