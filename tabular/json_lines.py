"""One JSON object a line."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from tabular import limits
from tabular.grid import Grid, Row

# Numbers stay as they were written.
_decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None).decode


def column_names(lines: Iterable[str], name: str) -> list[str]:
    """Writers leave out empty values, so a key may first appear on the last line."""
    keys: dict[str, Any] = {}
    for number, line in enumerate(lines, 1):
        keys |= _object(line) or {}
        limits.check_columns(name, number, len(keys))
    return list(keys)


def read(lines: Iterable[str], keys: list[str], encoding: Callable[[], str]) -> Grid:
    def rows() -> Iterator[Row]:
        for number, line in enumerate(lines, 1):
            if (content := _object(line)) is not None:
                yield Row(number, [_text(content.get(key)) for key in keys])
            elif line.strip():
                yield Row(number, [], "the line is not a JSON object")
            else:
                yield Row(number, [])

    return Grid(rows(), lambda: f"JSON Lines, {encoding()}", list(map(_text, keys)))


def _object(line: str) -> dict[str, Any] | None:
    if "{" not in line:
        return None
    try:
        content = _decode(line)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def _text(value: object) -> str:
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    # JSON can spell half of a surrogate pair, which cannot be stored.
    return (text if text.isascii() else text.encode(errors="replace").decode()).strip()
