"""Bytes as lines of text, in whichever encoding they were saved."""

import codecs
import io
import re
from collections.abc import Iterator

from gae.errors import RecidiaError
from tabular import limits

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
GUESSED = "Windows-1252"
_UNDECODED = re.compile("[\udc80-\udcff]")
_END_OF_FILE_MARK = "\x1a"


class Lines:
    """Text that is not marked otherwise is UTF-8, and a line that cannot be is Windows-1252."""

    def __init__(self, stream: io.BufferedReader, name: str, encoding: str | None = None) -> None:
        self._name = name
        marked = _marked_encoding(stream.peek(4096)[:4096])
        self._guessing = not encoding and marked in (None, "utf-8")
        self.encoding = (marked or encoding or "utf-8").upper()
        errors = "surrogateescape" if self._guessing else "strict"
        try:
            self._text = io.TextIOWrapper(stream, self.encoding, errors)
        except (LookupError, ValueError) as error:
            raise RecidiaError(
                f"{encoding!r} is not an encoding; try utf-8, cp1252, cp850 or mac-roman."
            ) from error

    def __iter__(self) -> Iterator[str]:
        read, longest, number = self._text.readline, limits.ROW_CHARACTERS, 0
        try:
            while line := read(longest + 1):
                number += 1
                if "\0" in line:
                    raise RecidiaError(
                        f"{self._name}, line {number}: this is binary data, not text; "
                        "save the table as CSV or xlsx."
                    )
                if len(line) > longest:
                    raise limits.row_too_long(self._name, number)
                if not line.isascii():
                    line = self._repaired(line)
                yield line if line[-1:] == "\n" else line.rstrip(_END_OF_FILE_MARK)
        except UnicodeError as error:
            raise RecidiaError(
                f"{self._name} is not valid {self.encoding} after line {number}; "
                "save it again as UTF-8, or name its encoding with --encoding."
            ) from error

    def _repaired(self, line: str) -> str:
        # Files that were joined end to end have a byte-order mark at each seam.
        line = line.lstrip("\ufeff")
        if not self._guessing or not (strays := len(_UNDECODED.findall(line))):
            return line
        self.encoding = GUESSED
        if sum(not letter.isascii() for letter in line) > 2 * strays:  # UTF-8 but for those
            return _UNDECODED.sub(lambda stray: _as_windows(stray[0]), line)
        return _as_windows(line)


def _as_windows(text: str) -> str:
    return text.encode("utf-8", "surrogateescape").decode("cp1252")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero byte beside most letters.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
