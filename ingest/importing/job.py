"""One import in progress: what every kind of file needs while it is being read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from itertools import chain

from gae import clock
from gae.errors import RecidiaError
from ingest.importing.report import REJECTIONS_KEPT, FileReport, Meaning, Rejection, Report
from ingest.importing.request import ImportRequest
from ingest.importing.spool import ROWS_A_PERSON, Entry, Spool, up_to_the_limit

# Called with a stage, in words, and how much of it is done, from 0 to 1.
Progress = Callable[[str, float], None]

_DISTINCT_TEXTS = 500
_DISTINCT_REMARKS = 50
_UNKNOWN = ("U", "UNK", "UNKNOWN", "N/A", "NA", "NULL", "-")
_QUOTABLE = re.compile(r"[\d\W]{1,24}")


class BadRow(ValueError):
    """Its text says why one row is left out."""


def quoted(text: str) -> str:
    """A value for a message, unless it has letters: a shifted column could hold a name."""
    return f" {text!r}" if _QUOTABLE.fullmatch(text) else ""


class Job:
    def __init__(self, request: ImportRequest, spool: Spool, progress: Progress) -> None:
        self.request, self.spool, self.progress = request, spool, progress
        self.report = Report(request.region)
        self.caveats: list[str] = []
        self.today = clock.today()
        self._latest = date.min
        self._notes: dict[str, tuple[int, tuple[int, int]]] = {}
        self._meanings: defaultdict[str, Counter[tuple[str, str | None]]] = defaultdict(Counter)

    def add_file(self, file: FileReport) -> int:
        self.report.files.append(file)
        return len(self.report.files) - 1

    def reject(self, file: int, line: int, reason: str) -> None:
        self.report.rejected_count += 1
        if len(self.report.rejected) < REJECTIONS_KEPT:
            self.report.rejected.append(Rejection(self.report.files[file].name, line, reason))

    def note(self, file: int, line: int, remark: str) -> None:
        """Count a row that is kept in spite of something. Each remark becomes one warning."""
        if len(self._notes) >= _DISTINCT_REMARKS and remark not in self._notes:
            remark = "more remarks of those kinds"
        count, first = self._notes.get(remark, (0, (file, line)))
        self._notes[remark] = (count + 1, min(first, (file, line)))

    def understood(self, field: str, text: str | None, meaning: str | None) -> None:
        counts = self._meanings[field]
        if text and (len(counts) < _DISTINCT_TEXTS or (text, meaning) in counts):
            counts[text, meaning] += 1

    def unrecognised(self, field: str) -> list[tuple[str, int]]:
        """With their counts, commonest first. A text that itself says "unknown" is understood."""
        counts = self._meanings[field].most_common()
        return [(text, n) for (text, meaning), n in counts if not meaning and text not in _UNKNOWN]

    def saw(self, *days: date | None) -> None:
        """Admissions and releases, from which the as-of date is taken."""
        for day in days:
            if day and self._latest < day <= self.today:
                self._latest = day

    def settle_as_of(self) -> date:
        """Call once every row has been read."""
        if not self.spool.size:
            raise self.nothing_to_import()
        if not self.request.as_of and self._latest == date.min:
            raise RecidiaError("No row has an admission or release in the past; check the dates.")
        self.report.as_of = self.request.as_of or self._latest
        return self.report.as_of

    def nothing_to_import(self) -> RecidiaError:
        report = self.report
        if not report.rejected:
            return RecidiaError(f"{', '.join(file.name for file in report.files)} has no rows.")
        listed = "; ".join(map(str, report.rejected[:3]))
        return RecidiaError(f"No row can be imported ({report.rejected_count:,} tried): {listed}.")

    def people(self, stage: str) -> Iterator[list[Entry]]:
        """Each person's rows, in order of Inmate id."""
        done = 0
        for count, group in enumerate(self.spool.by_person()):
            if count % 1000 == 0:
                self.progress(stage, done / self.spool.size)
            entries = up_to_the_limit(group)
            done += len(entries)
            if len(entries) <= ROWS_A_PERSON:
                self.report.people += 1
                yield entries
                continue
            reason = f"one person has more than {ROWS_A_PERSON:,} rows, so the id is no real one"
            for entry in chain(entries, group):
                self.reject(entry.file, entry.line, reason)
        self.progress(stage, 1.0)

    def finished(self) -> Report:
        report = self.report
        report.rejected.sort()
        for remark, (count, (file, line)) in self._notes.items():
            where = f"{report.files[file].name}, line {line}"
            rows = f"1 row ({where})" if count == 1 else f"{count:,} rows (first: {where})"
            report.warnings.append(f"{rows}: {remark}.")
        for field, counts in self._meanings.items():
            if counts:
                report.meanings[field] = [Meaning(*key, rows) for key, rows in counts.most_common()]
        return report
