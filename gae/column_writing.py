"""Whole Arrow tables as serialized entities, a column at a time.

The bytes are those that `gae.codec` writes row by row, at a tenth of the cost.
"""

import struct

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gae import bulk, wire
from gae.codec import Field, codec

_PROBE = 1.2345678901234567e89  # any number whose eight bytes cannot occur by chance
_DIGITS = 8


def encode_table(model: type, key_prefix: str, table: pa.Table) -> list[bytes]:
    """One root entity a row, named `key_prefix` and its row number. Columns are properties."""
    if not table.num_rows:
        return []
    fields = codec(model).fields
    parts = [_keys(model.__name__, key_prefix, table.num_rows)]
    parts += [_encode(fields[name], table[name].combine_chunks()) for name in table.column_names]
    entities: list[bytes] = pc.binary_join_element_wise(*parts, b"").to_pylist()
    return entities


def _keys(kind: str, prefix: str, count: int) -> pa.Array:
    first = wire.field(1, bulk.key_bytes((kind, prefix + "0" * _DIGITS)))
    digits = np.arange(count)[:, None] // 10 ** np.arange(_DIGITS - 1, -1, -1) % 10 + ord("0")
    return _filled(first, len(first) - _DIGITS, digits.astype(np.uint8))


def _encode(field: Field, column: pa.Array) -> pa.Array:
    if pa.types.is_float64(column.type) and not column.null_count:
        # Too many distinct values to encode one by one, but all have the same length.
        template = field.encode(_PROBE)
        numbers = column.to_numpy().astype("<f8").view(np.uint8).reshape(-1, 8)
        return _filled(template, template.index(struct.pack("<d", _PROBE)), numbers)
    coded = column.dictionary_encode()
    distinct = [field.encode(value) for value in coded.dictionary.to_pylist()]
    return pa.array(distinct, pa.binary()).take(coded.indices).fill_null(field.encode(None))


def _filled(template: bytes, at: int, rows: np.ndarray) -> pa.Array:
    """A copy of `template` for each row, with the row's bytes written over it from `at`."""
    grid = np.tile(np.frombuffer(template, np.uint8), (len(rows), 1))
    grid[:, at : at + rows.shape[1]] = rows
    offsets = np.arange(len(rows) + 1, dtype=np.int32) * len(template)
    return pa.Array.from_buffers(
        pa.binary(), len(rows), [None, pa.py_buffer(offsets), pa.py_buffer(grid)]
    )
