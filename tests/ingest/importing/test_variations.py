"""However a file of stays is saved, it gives the clean file's records and metrics."""

import csv
import gzip
import io
import json
import zipfile
from datetime import date, datetime, time
from itertools import count

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gae import bulk
from gae.codec import codec
from ingest.importing import ImportRequest, import_files
from models.inmate import people_of
from models.record import Record

HEADER = ["person_id", "name", "birth_date", "admission_date", "release_date", "release_type"]
STAYS = [
    ["001", "Muñoz, Ana", "1960-02-03", "2005-01-10", "2008-03-01", "Parole"],
    ["001", "Muñoz, Ana", "1960-02-03", "2008-06-01", "2008-11-15", "Parole"],
    ["001", "Muñoz, Ana", "1960-02-03", "2010-11-15", "2011-05-01", "Expired"],
    ["002", "Null, Bo", "1985-12-25", "2006-07-01", "2008-02-29", "Parole"],
    ["002", "Null, Bo", "1985-12-25", "2009-03-01", "", ""],
    ["003", "True, Cy", "1970-07-08", "2004-01-05", "2008-05-05", "Parole"],
    ["003", "True, Cy", "1970-07-08", "2008-05-05", "2008-09-09", "Expired"],
    ["004", "Nan, Di", "1949-01-02", "2003-02-02", "2008-08-08", "Died"],
]


def dated(convert):
    return [
        [*row[:2], *(day and convert(date.fromisoformat(day)) for day in row[2:5]), row[5]]
        for row in STAYS
    ]


def text(rows=STAYS, header=HEADER, **dialect):
    csv.writer(out := io.StringIO(), **dialect).writerows([header, *rows])
    return out.getvalue()


def xlsx():
    book = openpyxl.Workbook()
    for row in [["Response to a records request"], [], HEADER]:
        book.active.append(row)
    for person, *rest in dated(lambda day: day):
        book.active.append([int(person), *rest])
        book.active.cell(book.active.max_row, 1).number_format = "000"
    book.save(out := io.BytesIO())
    return out.getvalue()


def parquet():
    rows = dated(lambda day: datetime.combine(day, time(13)))
    records = [{k: v or None for k, v in zip(HEADER, row, strict=True)} for row in rows]
    pq.write_table(pa.Table.from_pylist(records), out := io.BytesIO())
    return out.getvalue()


def zipped():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("stays.csv", text())
    return out.getvalue()


def in_form(form):
    return text(dated(lambda day: day.strftime(form)))


VARIATIONS = {
    "tsv": text(delimiter="\t"),
    "semicolons": text(delimiter=";"),
    "xlsx": xlsx(),
    "parquet": parquet(),
    "json lines": "\n".join(json.dumps(dict(zip(HEADER, row, strict=True))) for row in STAYS),
    "gzip": gzip.compress(text().encode()),
    "zip": zipped(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "title and blank rows": "Stays,,,,,\nName:,Records office\n\n" + text(lineterminator="\n\n"),
    "capitals": text().upper(),
    "lower case": text().lower(),
    "other headers": text(
        header=[
            "Offender #",
            "Inmate Name",
            "D.O.B.",
            "Admit Date (Y-M-D)",
            "DateOut",
            "Release Reason",
        ]
    ),
    "first name first": text([[r[0], " ".join(r[1].split(", ")[::-1]), *r[2:]] for r in STAYS]),
    "names apart": text(
        [[r[0], *r[1].split(", "), *r[2:]] for r in STAYS],
        ["person_id", "Last Name", "First Name", *HEADER[2:]],
    ),
    "ids as formulas": text([[f'="{r[0]}"', *r[1:]] for r in STAYS]),
    "rows reversed and repeated": text(STAYS[::-1] + STAYS),
    "us dates": in_form("%m/%d/%Y"),
    "us dates with times": in_form("%m/%d/%Y 11:30 PM"),
    "two-digit years": in_form("%m/%d/%y"),
    "day first": in_form("%d/%m/%Y"),
    "iso with times": in_form("%Y-%m-%dT23:30:00-05:00"),
    "written out": in_form("%B %d, %Y"),
    "excel's short form": in_form("%d-%b-%y"),
    "excel's day counts": text(dated(lambda day: (day - date(1899, 12, 30)).days)),
}


@pytest.fixture
def imported(tmp_path, store):
    regions = (f"us_x{n}" for n in count())

    def run(content):
        region, path = next(regions), tmp_path / "stays"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        report = import_files(ImportRequest(region=region, files=[path], as_of=date(2011, 10, 1)))
        assert not report.rejected
        return region

    return run


def records(region):
    found = bulk.scan("Record", people_of(region))
    return {each.key.path[1].name: codec(Record).decode(each) | {"region": ""} for each in found}


@pytest.mark.parametrize("variation", VARIATIONS)
def test_a_variation_gives_the_clean_files_records(imported, variation):
    clean = records(imported(text()))
    assert len(clean) == len(STAYS)
    assert records(imported(VARIATIONS[variation])) == clean


@pytest.mark.parametrize("content", [text(), VARIATIONS["xlsx"]], ids=["clean", "xlsx"])
def test_those_records_give_the_rates_worked_out_on_paper(imported, recidia, content):
    recidia("calculate", "--region", imported(content))
    rows = csv.DictReader(recidia("metrics", "--format", "csv").stdout.splitlines())
    assert {
        (row["methodology"], int(row["follow_up_period"])): (
            float(row["total_recidivism"]),
            int(row["total_records"]),
        )
        for row in rows
        if row["release_cohort"] == "2008" and row["methodology"] != "OFFENDER"
    } == {
        ("EVENT", 1): (1, 4),
        ("EVENT", 2): (3, 4),
        ("EVENT", 3): (2, 3),
        ("PERSON", 1): (1, 3),
        ("PERSON", 2): (2, 3),
        ("PERSON", 3): (2, 3),
    }
