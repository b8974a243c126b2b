"""Parquet files."""

from collections.abc import Sequence
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.columns import SAMPLE_ROWS, TEXT, Columns, distinct_names
from bayes_tghar.data.reading.rows import NO_TABLE
from bayes_tghar.data.reading.source import check_rows, damage_reported
from bayes_tghar.errors import InputError

_INDEX = "__index_level_0__"


def parquet_columns(stream: IO[bytes]) -> Columns:
    from pyarrow.parquet import ParquetFile

    with damage_reported("Parquet"):
        file = ParquetFile(stream)
        check_rows(file.metadata.num_rows)
        names = [field.name for field in file.schema_arrow if _is_plain(field.type)]
        # pandas stores its index last.
        names.sort(key=lambda name: name != _INDEX)
        if not names or not file.metadata.num_rows:
            raise InputError(NO_TABLE)
        first = next(file.iter_batches(SAMPLE_ROWS, columns=names, use_threads=False))
        sample = pd.DataFrame({i: _cells(first[name]) for i, name in enumerate(names)})

    def load(positions: Sequence[int]) -> pd.DataFrame:
        with damage_reported("Parquet"):
            table = file.read([names[i] for i in positions], use_threads=False)
            return pd.DataFrame({i: _cells(table[names[i]]) for i in positions})

    shown = ["index" if name == _INDEX else name for name in names]
    return Columns(distinct_names(shown), sample, load, decimal=None)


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
    text = pc.utf8_trim_whitespace(values.cast(pa.large_string())).fill_null("")
    return pd.Series(TEXT.__from_arrow__(text), index=lines)
