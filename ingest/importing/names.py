"""A name in one cell, or in several, as a surname and given names."""

from ingest.linking.spelling import PARTICLES, SUFFIXES

# These are first names and middle names too often to be taken as the start of a surname.
_SURNAME_STARTS = PARTICLES - {"AL", "BEN", "LE"}


def split_name(name: str) -> tuple[str, str]:
    """From `DOE, JOHN Q JR` or `JOHN Q DOE JR`, in capitals. Both give `JOHN Q JR`."""
    pieces = [piece.strip() for piece in name.split(",") if piece.strip()]
    if len(pieces) > 1 and not all(map(_is_suffix, pieces[1:])):
        return join_name(pieces[0], *sorted(pieces[1:], key=_is_suffix))
    words = " ".join(pieces).split()
    suffixes = [words.pop()] if len(words) > 2 and _is_suffix(words[-1]) else []
    start = max(0, len(words) - 1)
    while start > 1 and words[start - 1].rstrip(".") in _SURNAME_STARTS:
        start -= 1
    return " ".join(words[start:]), " ".join([*words[:start], *suffixes])


def join_name(surname: str, *given: str) -> tuple[str, str]:
    """A suffix goes last among the given names, wherever it stood."""
    rest, _, last = surname.rpartition(" ")
    if rest.strip(" ,") and _is_suffix(last):
        surname, given = rest.strip(" ,"), (*given, last)
    return surname, " ".join(filter(None, given))


def _is_suffix(word: str) -> bool:
    return word.rstrip(".") in SUFFIXES
