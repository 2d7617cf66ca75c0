"""What to import, and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from tabular.dates import DateOrder


@dataclass(frozen=True, kw_only=True)
class ImportRequest:
    region: str
    files: Sequence[Path]  # read together, as one table; messages call each by its last part
    as_of: date | None = None  # default: the latest admission or release that is not in the future
    columns: Mapping[str, str] = field(default_factory=dict)  # field to header; "" for none
    date_order: DateOrder | None = None
    codes: Path | None = None  # a table of the agency's own codes
    sheet: str | None = None
    encoding: str | None = None
