"""Tables and columns of polars, Arrow and the other libraries that narwhals knows."""

from typing import Any

import numpy as np
import pandas as pd

_FAMILIAR = ("builtins", "numpy", "pandas", "xarray", "pathlib", "_io")
_BY_POSITION = "bayes_tghar.by_position"


def _wrapped(data: Any) -> Any:
    """narwhals' view of another library's table or column, collected if it is lazy, or else None."""
    if type(data).__module__.partition(".")[0] in _FAMILIAR or isinstance(data, pd.Series | pd.DataFrame | np.ndarray):
        return None
    import narwhals as nw
    import pyarrow as pa

    if isinstance(data, pa.Array):
        data = pa.chunked_array([data])
    elif isinstance(data, pa.RecordBatch | pa.RecordBatchReader):
        data = pa.table(data)
    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        return wrapped.collect()
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.Series) else None


def _table(wrapped: Any) -> Any:
    return (wrapped if hasattr(wrapped, "columns") else wrapped.to_frame()).to_arrow()


def as_arrow(data: Any) -> Any:
    """Another library's table or column as an Arrow table, or None for anything else."""
    return None if (wrapped := _wrapped(data)) is None else _table(wrapped)


def as_pandas(data: Any, *, indexed: bool = True) -> Any:
    """Another library's table as a DataFrame, and its column as a Series. Anything else is returned as it is.

    If `indexed`, a table's one column of dates or timestamps becomes the index. Without one, `has_labels` is False.
    """
    if (wrapped := _wrapped(data)) is None:
        return data
    import pyarrow as pa

    table = _table(wrapped)
    for i, field in enumerate(table.schema):
        # Before version 23, Arrow cannot hand pandas the unsigned codes that polars gives its categories.
        if pa.types.is_dictionary(field.type) and pa.types.is_unsigned_integer(field.type.index_type):
            signed = pa.dictionary(pa.int64(), field.type.value_type, field.type.ordered)
            table = table.set_column(i, field.name, table.column(i).cast(signed))
    frame = table.to_pandas(date_as_object=False, ignore_metadata=True)
    times = [field.name for field in table.schema if pa.types.is_timestamp(field.type) or pa.types.is_date(field.type)]
    if not hasattr(wrapped, "columns"):
        frame = frame.iloc[:, 0].rename(wrapped.name or None)
    elif indexed and len(times) == 1:
        return frame.set_index(times[0])
    frame.attrs[_BY_POSITION] = True
    return frame


def has_labels(data: pd.Series | pd.DataFrame) -> bool:
    """Whether the index is the user's own, and not one that `as_pandas` had to make up."""
    return _BY_POSITION not in data.attrs
