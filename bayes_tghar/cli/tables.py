"""One table as CSV, JSON, NetCDF or text for a terminal."""

import json
import math
import sys
from typing import IO, Any

import numpy as np
import pandas as pd

from bayes_tghar._version import __version__
from bayes_tghar.cli.messages import inert

_FORMULA_STARTS = ("=", "+", "-", "@")
_SHOWN_ROWS, _SHOWN_COLUMNS = 200, 12


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with a named index as its first columns, and text for column names."""
    named = any(name is not None for name in frame.index.names)
    return frame.reset_index(drop=not named, allow_duplicates=True).rename(columns=str)


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs text that looks like a formula, unless an apostrophe comes first."""
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(_FORMULA_STARTS) + inert(cell)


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
    """A variable a column, or one variable over both axes if the columns have a name. Zoned times become UTC."""
    import xarray as xr

    from bayes_tghar.labelled.export import time_coordinate

    flat, dimension = _flat(frame), frame.index.name or "row"
    if frame.columns.name is not None and frame.index.name is not None:
        coords = {dimension: time_coordinate(frame.index), frame.columns.name: frame.columns.to_numpy()}
        dataset = xr.Dataset({"value": (tuple(coords), frame.to_numpy())}, coords)
    else:
        columns = {name.replace("/", "_"): pd.Index(values) for name, values in flat.items()}
        dataset = xr.Dataset({name: (dimension, time_coordinate(values)) for name, values in columns.items()})
    return bytes(dataset.assign_attrs(source=f"bayes-tghar {__version__}").to_netcdf(engine="h5netcdf"))


def _cells(column: pd.Series) -> list[str]:
    """A column as text, its numbers with the same decimals: enough for four digits of a typical one."""
    if column.dtype.kind != "f":
        return ["" if pd.isna(cell) else inert(cell) for cell in column.astype(str).where(column.notna())]
    sizes = column.abs()[np.isfinite(column) & (column != 0)]
    typical, spread = (sizes.median(), sizes.max() - sizes.min()) if len(sizes) else (1.0, 0.0)
    decimals = max(3 - math.floor(math.log10(min(typical, 100 * spread or typical))), 0)
    form = f".{decimals}f" if decimals <= 7 and not sizes.max() >= 1e10 else ".6g"
    return ["" if math.isnan(value) else format(value, form) for value in column]


def print_table(frame: pd.DataFrame, title: str | None = None) -> None:
    """Print aligned columns. A table too large to read loses its middle rows and last columns, and says so."""
    flat = _flat(frame)
    rows, columns = flat.shape
    shown = flat.iloc[np.r_[:10, -10:0] if rows > _SHOWN_ROWS else slice(None), :_SHOWN_COLUMNS]
    aligned = []
    for name, column in shown.items():
        cells = [inert(name), *_cells(column)]
        width, pad = max(map(len, cells)), str.rjust if column.dtype.kind in "iuf" else str.ljust
        aligned.append([pad(cell, width) for cell in (cells[0], "-" * width, *cells[1:])])
    lines = ["  ".join(cells).rstrip() for cells in zip(*aligned, strict=True)]
    if rows > _SHOWN_ROWS:
        lines.insert(12, "...")
    if shown.shape != flat.shape:
        lines.append(f"Part of {rows:,} rows and {columns:,} columns. --output or --format csv gives all.")
    text = "\n".join([inert(title)] * bool(title) + lines)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
