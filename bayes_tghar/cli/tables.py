"""One table as CSV, JSON, NetCDF or text for a terminal."""

import json
import math
import sys
from typing import IO, Any

import numpy as np
import pandas as pd

from bayes_tghar._version import __version__
from bayes_tghar.display import MAX_ROWS, Card, printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_ALL_ROWS, _ALL_COLUMNS = 200, 12


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with a named index as its first columns, and text for column names."""
    named = any(name is not None for name in frame.index.names)
    return frame.reset_index(drop=not named, allow_duplicates=True).rename(columns=str)


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs text that looks like a formula, unless an apostrophe comes first."""
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(_FORMULA_STARTS) + printable(cell, 10_000)


def write_csv(frame: pd.DataFrame, file: IO[str]) -> None:
    flat = _flat(frame).rename(columns=_as_text)
    for position in np.flatnonzero([dtype.kind == "O" for dtype in flat.dtypes]):
        flat.isetitem(position, flat.iloc[:, position].map(_as_text))
    flat.to_csv(file, index=False, lineterminator="\n")


def _json_value(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if pd.isna(cell) or (isinstance(cell, float) and math.isinf(cell)):
        return None
    return cell if isinstance(cell, int | float | str) else getattr(cell, "isoformat", cell.__str__)()


def write_json(frame: pd.DataFrame, file: IO[str]) -> None:
    """A list with an object a row. pandas' own writer would round the numbers and drop the time zone."""
    flat = _flat(frame)
    file.write("[")
    for i, row in enumerate(flat.itertuples(index=False, name=None)):
        record = dict(zip(flat.columns, map(_json_value, row), strict=True))
        file.write(f"{',' if i else ''}\n{json.dumps(record, allow_nan=False)}")
    file.write("\n]\n")


TEXT_WRITERS = {"csv": write_csv, "json": write_json}


def netcdf_bytes(frame: pd.DataFrame) -> bytes:
    """A variable a column, or one variable over both axes if the columns are paths. Zoned times become UTC."""
    import xarray as xr

    from bayes_tghar.reports.export import time_coordinate

    flat, dimension = _flat(frame), frame.index.name or "row"
    if frame.columns.name == "path":
        coords = {dimension: time_coordinate(frame.index), frame.columns.name: frame.columns.to_numpy()}
        dataset = xr.Dataset({"value": (tuple(coords), frame.to_numpy())}, coords)
    else:
        columns = {name.replace("/", "_"): pd.Index(values) for name, values in flat.items()}
        dataset = xr.Dataset({name: (dimension, time_coordinate(values)) for name, values in columns.items()})
    return bytes(dataset.assign_attrs(source=f"bayes-tghar {__version__}").to_netcdf(engine="h5netcdf"))


def print_table(frame: pd.DataFrame, title: str | None = None) -> None:
    """Print aligned, rounded columns. A table too large to read is cut, and says so."""
    text = Card(title or "", table=frame, rows=_ALL_ROWS if len(frame) <= _ALL_ROWS else MAX_ROWS).text().lstrip("\n")
    if len(frame) > _ALL_ROWS or frame.shape[1] > _ALL_COLUMNS:
        text += "\n\nThis is a part of the table. --output or --format csv gives all of it."
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
