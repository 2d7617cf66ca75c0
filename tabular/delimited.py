"""CSV and its relatives. A broken quote costs one row, never the rows after it."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from tabular import limits
from tabular.grid import Grid, Recogniser, Row

_DELIMITERS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars"}
_SAMPLE_LINES = 80
_DECLARED = re.compile(r'"?sep=([,\t;|])"?\s*', re.IGNORECASE)
# How exports keep a spreadsheet from dropping leading zeros: ="00123".
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read(
    lines: Iterator[str], name: str, encoding: Callable[[], str], recognises: Recogniser | None
) -> Grid:
    sample = list(islice(lines, _SAMPLE_LINES))
    if sample and (declared := _DECLARED.fullmatch(sample[0])):
        delimiter, sample[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(sample, each, name, recognises))
    return Grid(
        _rows(chain(sample, lines), delimiter, name),
        lambda: f"text separated by {_DELIMITERS[delimiter]}, {encoding()}",
    )


def _fit(
    sample: list[str], delimiter: str, name: str, recognises: Recogniser | None
) -> tuple[int, int, int]:
    """Known column names count first, then rows of one width, then that width."""
    rows = [row.cells for row in _rows(sample, delimiter, name) if len(row.cells) > 1]
    known = [sum(map(recognises, cells[: limits.COLUMNS])) for cells in rows] if recognises else []
    widths = Counter(map(len, rows))
    count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
    return max(known, default=0), count, width


def _rows(lines: Iterable[str], delimiter: str, name: str) -> Iterator[Row]:
    feed = _Feed(iter(lines), name)
    reader = csv.reader(feed, delimiter=delimiter, strict=True, skipinitialspace=True)
    strip, unread, source = str.strip, feed.unread, feed.lines
    number = 0
    while (line := unread.pop() if unread else next(source, None)) is not None:
        number += 1
        if '"' not in line:
            yield Row(number, list(map(strip, line.split(delimiter))))
            continue
        feed.begin(line, number)
        try:
            cells = next(reader)
        except csv.Error as error:
            unread.extend(reversed(feed.taken[1:]))
            yield _leniently(line, number, delimiter, error)
            continue
        yield Row(number, _cleaned(cells) if '="' in line else list(map(strip, cells)))
        number += len(feed.taken) - 1


def _leniently(line: str, number: int, delimiter: str, error: csv.Error) -> Row:
    """Text after a closing quote is harmless. A quote that never closes is not."""
    try:
        ended = line.rstrip("\n") + "\n"
        cells = next(csv.reader([ended], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return Row(number, [], f"a quoted cell cannot be read ({error})")
    unclosed = cells[-1].endswith("\n")
    return Row(number, _cleaned(cells), "a quotation mark is never closed" if unclosed else None)


def _cleaned(cells: list[str]) -> list[str]:
    stripped = map(str.strip, cells)
    return [match[1] if (match := _TEXT_FORMULA.fullmatch(cell)) else cell for cell in stripped]


class _Feed:
    """Hands `csv` the lines of one row, and remembers them in case they must be read again."""

    def __init__(self, lines: Iterator[str], name: str) -> None:
        self.lines, self._name = lines, name
        self.unread: list[str] = []  # the next line is last
        self.taken: list[str] = []
        self._number = self._length = 0

    def begin(self, line: str, number: int) -> None:
        self.unread.append(line)
        self.taken, self._number, self._length = [], number, 0

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        if len(self.taken) == limits.ROW_LINES:
            raise StopIteration
        line = self.unread.pop() if self.unread else next(self.lines)
        self.taken.append(line)
        self._length += len(line)
        if self._length > limits.ROW_CHARACTERS:
            raise limits.row_too_long(self._name, self._number)
        return line
