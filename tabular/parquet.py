"""Parquet, a batch of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gae.errors import RecidiaError
from tabular import limits
from tabular.grid import Grid, Row
from tabular.unpacking import Source

_BATCH_ROWS = 512


def read(source: Source) -> Grid:
    name, done = source.name, 0
    with _naming_damage(name):
        file = pq.ParquetFile(source.seekable())
        about, header = file.metadata, list(file.schema_arrow.names)
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
    limits.check_columns(name, 1, len(header))
    limits.check_unpacked(name, size, source.allowance)
    if about.num_rows > limits.ROWS:
        raise RecidiaError(f"{name} has more than the limit of {limits.ROWS:,} rows.")

    def rows() -> Iterator[Row]:
        nonlocal done
        with _naming_damage(name):
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                for cells in zip(*map(_texts, batch.columns), strict=True):
                    done += 1
                    if sum(map(len, cells)) > limits.ROW_CHARACTERS:
                        raise limits.row_too_long(name, done)
                    yield Row(done, list(cells))

    return Grid(rows(), lambda: "Parquet", header, lambda: done / max(1, about.num_rows))


def _texts(column: Any) -> list[str]:
    if pa.types.is_floating(column.type):
        # pandas turns a column of whole numbers into floats as soon as one is missing.
        return [_number(value) for value in column.to_pylist()]
    if not pa.types.is_nested(column.type):
        column = pc.cast(column, pa.string())
    return ["" if value is None else str(value).strip() for value in column.to_pylist()]


def _number(value: float | None) -> str:
    if value is None or value != value:
        return ""
    return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise RecidiaError(
            f"{name} is damaged, or holds a kind of Parquet column that is not text, a number "
            "or a date; save it again, or as CSV."
        ) from error
