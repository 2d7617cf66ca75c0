"""A table's rows as the texts of known fields, once its columns and date order are settled."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from operator import itemgetter
from pathlib import Path

from gae.bulk import batches
from ingest.importing.columns import Columns
from ingest.importing.job import Job
from ingest.importing.report import FileReport
from tabular import Table, open_table
from tabular.dates import DateOrder, OrderSurvey
from tabular.grid import Recogniser
from tabular.text import GUESSED

_BATCH = 2000
_REMEMBERED_DATES = 100_000
_LONGEST_CELL = 2000


def open_for(job: Job, path: Path, recognises: Recogniser) -> AbstractContextManager[Table]:
    request = job.request
    return open_table(path, recognises=recognises, sheet=request.sheet, encoding=request.encoding)


class FieldTable:
    """The file is read twice, since only its last date may show which way round the first is."""

    def __init__(
        self,
        job: Job,
        path: Path,
        columns: Columns,
        *,
        check: Callable[[FileReport], None],
        dates: Collection[str],
        usual_order: DateOrder | None = None,
    ) -> None:
        self._job, self._path, self._columns = job, path, columns
        with open_for(job, path, columns.recognises) as table:
            found = columns.locate(table.header, table.name)
            unused = [name for name in table.header if name not in found.values()]
            self.about = FileReport(table.name, table.format, table.header_line, 0, found, unused)
            check(self.about)
            self._places = {field: table.header.index(name) for field, name in found.items()}
            dated = [field for field in found if field in dates]
            chosen = job.request.date_order
            orders = (
                dict.fromkeys(dated, chosen) if chosen else self._survey(table, dated, usual_order)
            )
        self.about.date_orders = {found[f]: order.value for f, order in orders.items() if order}
        self.orders = {field: order or DateOrder.MONTH_FIRST for field, order in orders.items()}
        self.number = job.add_file(self.about)

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Line numbers and texts: in capitals, with single spaces, and without the empty ones."""
        job, about, fields = self._job, self.about, list(self._places)
        pick = itemgetter(*self._places.values())
        with open_for(job, self._path, self._columns.recognises) as table:
            for batch in batches(table, _BATCH):
                job.progress(f"Reading {about.name}", table.fraction_read())
                about.rows += len(batch)
                for line, cells, problem, short in batch:
                    # Tidied in one piece, which is several times faster than cell by cell.
                    picked = pick(cells)
                    joined = " ".join("\0".join(picked).upper().split())
                    texts = joined.split("\0")
                    if not problem and len(texts) != len(fields):
                        problem = "a cell holds binary data"
                    if len(joined) > _LONGEST_CELL and max(map(len, texts)) > _LONGEST_CELL:
                        problem = problem or f"a cell is longer than {_LONGEST_CELL:,} characters"
                    if problem:
                        job.reject(self.number, line, problem)
                        continue
                    if short:
                        job.note(
                            self.number, line, "fewer cells than the header; the rest are empty"
                        )
                    yield line, {f: text for f, text in zip(fields, texts, strict=True) if text}
            about.format = table.format
        if GUESSED in about.format:
            job.report.warnings.append(
                f"{about.name} is not all UTF-8, so it was read as {GUESSED}; "
                "if it is in another encoding, name it with --encoding."
            )
        job.progress(f"Reading {about.name}", 1.0)

    def _survey(
        self, table: Table, fields: list[str], usual: DateOrder | None
    ) -> dict[str, DateOrder | None]:
        survey, headers = OrderSurvey(table.name), self.about.columns
        seen: dict[str, set[str]] = {field: set() for field in fields}
        for batch in batches(table, _BATCH):
            self._job.progress(f"Checking {table.name}", table.fraction_read())
            for field, known in seen.items():
                at = self._places[field]
                if len(known) > _REMEMBERED_DATES:
                    known.clear()
                for line, cells, problem, _ in batch:
                    if (text := cells[at]) not in known and not problem and len(text) < 64:
                        known.add(text)
                        survey.see(headers[field], text, line)
        self._job.progress(f"Checking {table.name}", 1.0)
        return {field: survey.order(headers[field], usual) for field in fields}
