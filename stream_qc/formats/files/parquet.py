"""Presents a Parquet file as CSV, so that its columns are told and checked as any table's are."""

import io
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from stream_qc.errors import InputError

_SECOND = np.timedelta64(1, "s")


def parquet_reader(stream: IO[bytes], name: str) -> Callable[[int], bytes]:
    """Return a function that reads so many bytes. It raises ValueError or OSError for damage."""
    try:
        import pyarrow as pa
        from pyarrow import csv, parquet
    except ImportError:
        raise InputError(
            f"{name} is a Parquet file, which needs pyarrow: pip install 'stream-qc[parquet]'"
        ) from None

    def writable(column: Any) -> Any:
        if pa.types.is_duration(column.type):
            return pa.array(column.to_numpy(zero_copy_only=False).astype("m8[us]") / _SECOND)
        if pa.types.is_timestamp(column.type):  # As UTC, which needs no database of zones.
            column = column.cast(pa.timestamp(column.type.unit))
        if column.type == pa.uuid():
            return pa.array([value and str(value) for value in column.to_pylist()], pa.string())
        try:
            return column.cast(pa.string())
        except pa.ArrowException:  # Lists, structs and raw bytes are no ids.
            return pa.nulls(len(column), pa.string())

    batches = parquet.ParquetFile(stream).iter_batches(use_threads=False)
    unread, first = bytearray(), True

    def read(count: int) -> bytes:
        nonlocal first
        while len(unread) < count and (batch := next(batches, None)) is not None:
            text = io.BytesIO()
            table = pa.table([*map(writable, batch.columns)], batch.schema.names)
            csv.write_csv(table, text, csv.WriteOptions(include_header=first))
            unread.extend(text.getbuffer())
            first = False
        data = bytes(unread[:count])
        del unread[:count]
        return data

    return read
