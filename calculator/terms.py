"""The table of terms: what the calculator keeps of each Record."""

from collections.abc import Sequence
from datetime import date
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calculator.vocabulary import UNKNOWN
from models.vocabulary import ReleaseKind

TEXT = pa.dictionary(pa.int32(), pa.string())
# Days count from 1970. A missing day is NEVER, which is later than any real one.
NEVER = 1 << 22
_EPOCH = date(1970, 1, 1).toordinal()


class Form(IntEnum):
    """A Record that can be split has a row for the whole term, and one for each part."""

    SINGLE = 0
    WHOLE = 1
    FIRST_PART = 2
    LATER_PART = 3


TERMS = pa.schema(
    {
        # Negative for a person with links, whose terms may lie in other key ranges.
        "exact_person": pa.int64(),
        "fuzzy_person": pa.int64(),
        "record_id": pa.string(),
        "form": pa.int8(),
        "admission": pa.int32(),
        "readmission": pa.int32(),  # a return inside this term, with no release seen before it
        "release": pa.int32(),
        "release_kind": TEXT,
        "release_facility": TEXT,
        "birth": pa.int32(),
        "race": TEXT,
        "sex": TEXT,
        "offense_category": TEXT,
        "county": TEXT,
    }
)
# Read only for the estimate of hidden releases. A sentence that is not known is 0 years.
TERMS_WITH_SENTENCES = pa.schema(
    [
        *TERMS,
        ("min_sentence", pa.float32()),
        ("max_sentence", pa.float32()),
        ("parole_eligibility", pa.int32()),
        ("supervision_end", pa.int32()),
    ]
)


def day_number(day: date | None) -> int:
    return NEVER if day is None else day.toordinal() - _EPOCH


def terms_table(rows: Sequence[Sequence[Any]], schema: pa.Schema = TERMS) -> pa.Table:
    """Rows hold the schema's columns in order, with an empty string for a missing text."""
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    return pa.table(list(map(_column, schema, columns)), schema=schema)


def _column(field: pa.Field, values: Sequence[Any]) -> pa.Array:
    if field.type != TEXT:
        return pa.array(values, field.type)
    missing = ReleaseKind.UNKNOWN.value if field.name == "release_kind" else UNKNOWN
    texts = pa.array(values, pa.string())
    return pc.if_else(pc.equal(texts, ""), missing, texts).dictionary_encode()


def in_form(terms: pa.Table, *, split: bool) -> pa.Table:
    """Each Record once: in its parts, or whole."""
    form = terms["form"].to_numpy()
    keep = form != Form.WHOLE if split else form <= Form.WHOLE
    return terms if keep.all() else terms.filter(keep)


def is_among(column: pa.ChunkedArray, values: Sequence[str]) -> np.ndarray:
    found: np.ndarray = pc.is_in(column, pa.array(values, pa.string())).to_numpy()
    return found
