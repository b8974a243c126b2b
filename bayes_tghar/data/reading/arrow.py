"""Parquet and Feather files, and tables in memory, all through Arrow."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.columns import TEXT, Columns, check_width, distinct_names, sample_rows
from bayes_tghar.data.reading.rows import NO_TABLE
from bayes_tghar.data.reading.source import check_rows, damage_reported
from bayes_tghar.errors import InputError

_INDEX = "__index_level_0__"


def parquet_columns(stream: IO[bytes]) -> Columns:
    from pyarrow.parquet import ParquetFile

    with damage_reported("Parquet"):
        file = ParquetFile(stream)
        names = _names(file.schema_arrow, file.metadata.num_rows)
        first = next(file.iter_batches(sample_rows(len(names)), columns=names, use_threads=False))
    return _columns(names, first, lambda some: file.read(some, use_threads=False), "Parquet")


def feather_columns(stream: IO[bytes]) -> Columns:
    with damage_reported("Feather"):
        return arrow_columns(pa.ipc.open_file(stream).read_all())


def arrow_columns(table: pa.Table) -> Columns:
    names = _names(table.schema, table.num_rows)
    return _columns(names, table.slice(0, sample_rows(len(names))), table.select, "an Arrow table")


def _names(schema: pa.Schema, rows: int) -> list[str]:
    check_rows(rows)
    check_width(len(schema))
    names = [field.name for field in schema if _is_plain(field.type)]
    if not names or not rows:
        raise InputError(NO_TABLE)
    if len(set(names)) < len(names):
        raise InputError("The table has two columns of the same name. Rename or drop one.")
    # pandas stores its index last.
    return sorted(names, key=lambda name: name != _INDEX)


def _columns(names: list[str], first: pa.Table, read: Callable[[list[str]], pa.Table], form: str) -> Columns:
    @cache
    def sample(position: int) -> pd.Series:
        with damage_reported(form):
            return _cells(first[names[position]])

    def load(positions: Sequence[int]) -> pd.DataFrame:
        with damage_reported(form):
            table = read([names[i] for i in positions])
            return pd.DataFrame({i: _cells(table[names[i]]) for i in positions})

    return Columns(distinct_names("index" if name == _INDEX else name for name in names), sample, load, decimal=None)


def _is_plain(kind: pa.DataType) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_duration(kind) or "binary" in str(kind))


def _cells(values: pa.Array | pa.ChunkedArray) -> pd.Series:
    lines = pd.RangeIndex(1, len(values) + 1)
    if getattr(values.type, "extension_name", None) == "pandas.period":
        return values.to_pandas().dt.to_timestamp().set_axis(lines)
    if pa.types.is_decimal(values.type) or pa.types.is_boolean(values.type):
        values = values.cast(pa.float64())
    if pa.types.is_timestamp(values.type) or pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return values.to_pandas().set_axis(lines)
    if pa.types.is_dictionary(values.type):
        values = pa.array(values.to_pylist(), pa.large_string() if values.null_count == len(values) else None)
        return _cells(values)
    text = pc.utf8_trim_whitespace(values.cast(pa.large_string())).fill_null("")
    return pd.Series(TEXT.__from_arrow__(text), index=lines)
