"""Name lists for background scrapes.

The general lists come from the US Census Bureau's 1990 name frequencies, in the public domain.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from gae.errors import RecidiaError
from tabular.formats import open_grid
from tabular.table import filled_rows

_FOLDER = Path(__file__).parent
_SURNAME = re.compile(r"surnames?|(last|family)[ _-]?names?", re.IGNORECASE)
_GIVEN_NAMES = re.compile(r"(given|first)([ _-]?names?)?|forenames?", re.IGNORECASE)
_HEADER_WITHIN = 20


def read(name_or_path: str | Path) -> Iterator[tuple[str, str]]:
    """Each (surname, given names) in capitals, from a bundled list or a file of one's own.

    The header is optional: without one the surname comes first, then any given names.
    """
    with ExitStack() as stack:
        source, grid = open_grid(_locate(name_or_path), stack)
        rows = filled_rows(grid.rows, source.name)
        opening = list(islice(rows, _HEADER_WITHIN))
        header = grid.header or []
        for at, row in enumerate([] if header else opening):
            if any(_SURNAME.fullmatch(cell) or "_NAME" in cell.upper() for cell in row.cells):
                header, opening = row.cells, opening[at + 1 :]
                break
        surname_at, given_at = _places(header)
        if surname_at is None:
            raise RecidiaError(f"{source.name} has no surname column.")
        line = 0
        for line, cells, problem, _ in chain(opening, rows):
            surname, given_names = (
                " ".join(cells[at].upper().split()) if at is not None and at < len(cells) else ""
                for at in (surname_at, given_at)
            )
            if problem or not surname:
                raise RecidiaError(f"{source.name}, line {line}: {problem or 'no surname'}.")
            yield surname, given_names
        if not line:
            raise RecidiaError(f"{source.name} holds no names.")


def first_names() -> list[str]:
    """Every first name in the Census tables. Linking uses them to tell a name from a slip."""
    return (_FOLDER / "first_names.txt").read_text().split()


def _locate(name_or_path: str | Path) -> Path:
    bundled = {path.stem: path for path in _FOLDER.glob("*.csv")}
    if isinstance(name_or_path, str) and (path := bundled.get(name_or_path.removesuffix(".csv"))):
        return path
    if not Path(name_or_path).exists():
        raise RecidiaError(
            f"There is no name list {str(name_or_path)!r}; "
            f"name a file, or one of {', '.join(sorted(bundled))}."
        )
    return Path(name_or_path)


def _places(header: list[str]) -> tuple[int | None, int | None]:
    surname, given_names = (
        next((at for at, cell in enumerate(header) if rule.fullmatch(cell)), None)
        for rule in (_SURNAME, _GIVEN_NAMES)
    )
    return (surname, given_names) if header else (0, 1)
