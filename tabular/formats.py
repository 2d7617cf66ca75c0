"""Choosing the reader for a file."""

from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from gae.errors import RecidiaError
from tabular import delimited, json_lines, limits
from tabular.grid import Grid, Recogniser
from tabular.text import Lines
from tabular.unpacking import Archive, Source, open_source, unwrap

_SAMPLE_ROWS = 50


def open_grid(
    path: Path,
    stack: ExitStack,
    *,
    name: str | None = None,
    recognises: Recogniser | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> tuple[Source, Grid]:
    source = open_source(path, stack, name)
    if workbook := unwrap(source, sheet):
        return source, _sheet_of(workbook, sheet, recognises)
    if source.starts_with(b"PAR1\x15"):
        from tabular import parquet  # PyArrow is slow to import

        return source, parquet.read(source)
    text = Lines(source.stream, source.name, encoding)
    lines = iter(text)
    opening = list(islice(lines, _SAMPLE_ROWS))
    first = "".join(opening).lstrip()[:200]
    if first.lower().startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise RecidiaError(f"{source.name} is a web page or XML; save the table as CSV or xlsx.")
    if "".join(first.split()).startswith(("[{", "[[")) or first.split("\n")[0].strip() == "{":
        raise RecidiaError(f"{source.name} is one JSON document; save it as one object a line.")
    if not first.startswith("{"):
        everything = chain(opening, lines)
        return source, delimited.read(everything, source.name, lambda: text.encoding, recognises)
    keys = json_lines.column_names(chain(opening, lines), source.name)
    if not keys:
        raise RecidiaError(f"{source.name} starts like JSON, but no line is a JSON object.")
    source = open_source(path, stack, name)
    unwrap(source, sheet)
    again = Lines(source.stream, source.name, encoding)
    return source, json_lines.read(again, keys, lambda: again.encoding)


def _sheet_of(archive: Archive, wanted: str | None, recognises: Recogniser | None) -> Grid:
    """Notes and empty sheets are passed over, but a second table never is."""
    from tabular.xlsx import Workbook

    workbook = Workbook(archive)
    titles = list(workbook.sheets)
    if wanted:
        named = [title for title in titles if title.casefold() == wanted.casefold()]
        if not named:
            raise RecidiaError(f"{archive.name} has no sheet {wanted!r}, only {titles}.")
        return workbook.read(named[0])
    if len(titles) > 1:
        scores = {title: _likeness(workbook.read(title), recognises) for title in titles}
        best = max(scores.values())
        titles = [title for title in titles if scores[title] * 2 > best] or titles[:1]
    if not titles:
        raise RecidiaError(f"{archive.name} has no visible sheet.")
    if len(titles) > 1:
        raise RecidiaError(
            f"{archive.name} has several sheets of data ({', '.join(titles[:8])}); "
            "save one alone, or name it with --sheet."
        )
    return workbook.read(titles[0])


def _likeness(grid: Grid, recognises: Recogniser | None) -> int:
    rows = (row.cells[: limits.COLUMNS] for row in islice(grid.rows, _SAMPLE_ROWS))
    if recognises:
        return max((sum(map(recognises, cells)) + bool(cells) for cells in rows), default=0)
    return max((min(2, sum(map(bool, cells))) for cells in rows), default=0)
