"""What each format's reader gives: numbered rows of text, with no header picked out yet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

# Whether a cell's text is a column name that the caller knows.
Recogniser = Callable[[str], bool]


class Row(NamedTuple):
    line: int  # where the row starts, from 1: a line of text, or a row of a sheet
    cells: list[str]
    problem: str | None = None  # why the cells cannot be trusted
    short: bool = False  # it had fewer cells than the header, and was padded


@dataclass
class Grid:
    rows: Iterator[Row]
    # Asked late, since an encoding may show itself only on the last line.
    describe: Callable[[], str]
    header: list[str] | None = None  # where the format itself names the columns
    fraction_read: Callable[[], float] | None = None  # where the place in the file does not tell
    ragged: bool = False  # the format leaves out empty cells at the end of a row
