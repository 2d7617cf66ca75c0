"""Which of a file's columns holds which field."""

import re
from collections.abc import Mapping, Sequence

from gae.errors import RecidiaError

# A hint on the format, or the reader's mark on a repeated name. "(projected)" is neither.
_HINT = re.compile(r"\((\d+|[mdy/. -]+|(last|first|middle|mi|[, ])+)\)$")
_NOT_A_LETTER = re.compile(r"[\W_]+")


def plain(header: str) -> str:
    """`Admission Date (MM/DD/YYYY)` and `admission_date` are both `admissiondate`."""
    words = _HINT.sub("", header[:100].casefold().strip()).replace("#", "no")
    return _NOT_A_LETTER.sub("", words)


class Columns:
    def __init__(self, spellings: Mapping[str, str], chosen: Mapping[str, str]) -> None:
        """`spellings` has a pattern for each field, which is matched against `plain` headers."""
        self._rules = {field: re.compile(pattern) for field, pattern in spellings.items()}
        by_plain_name = {plain(field): field for field in spellings}
        self._chosen: dict[str, str] = {}
        for field, header in chosen.items():
            if plain(field) not in by_plain_name:
                raise RecidiaError(
                    f"--column names {field!r}, which is not a field; use {', '.join(spellings)}."
                )
            self._chosen[by_plain_name[plain(field)]] = header.strip()
        self._named = {plain(header) for header in self._chosen.values() if header}

    def recognises(self, header: str) -> bool:
        name = plain(header)
        return name in self._named or any(rule.fullmatch(name) for rule in self._rules.values())

    def locate(self, header: Sequence[str], file: str) -> dict[str, str]:
        """The header of each field that the file has."""
        found = {
            field: _chosen_header(header, wanted, field, file)
            for field, wanted in self._chosen.items()
            if wanted
        }
        free = [name for name in header if name not in found.values()]
        for field, rule in self._rules.items():
            if field in self._chosen:
                continue
            matches = [name for name in free if rule.fullmatch(plain(name))]
            matches = [name for name in matches if plain(name) == plain(field)] or matches
            if len(matches) > 1:
                raise RecidiaError(
                    f"{file}: {' and '.join(map(repr, matches))} could each be {field}; "
                    f"choose with --column {field}=HEADER."
                )
            if matches:
                found[field] = matches[0]
        return {field: found[field] for field in self._rules if field in found}


def listing(header: Sequence[str]) -> str:
    """For messages. With no header row these are a person's details, so they are withheld."""
    if any(re.search(r"\d[/.-]\d+[/.-]\d", name) for name in header):
        return "it seems to have no header row"
    shown = ", ".join(repr(name[:40]) for name in header[:30])
    return f"its columns are {shown}{', ...' if len(header) > 30 else ''}"


def _chosen_header(header: Sequence[str], wanted: str, field: str, file: str) -> str:
    if wanted in header:
        return wanted
    alike = [name for name in header if plain(name) == plain(wanted)]
    if len(alike) != 1:
        raise RecidiaError(f"{file} has no column {wanted!r} for {field}; {listing(header)}.")
    return alike[0]
