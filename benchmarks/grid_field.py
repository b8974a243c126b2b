"""A field of the paper's size from known parameters that vary in space, made without the package's own simulator."""

from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from scipy.signal import lfilter

DAYS = 31_390
SIDE = 22

_BURN_IN = 200


def truth(rows: int = SIDE, columns: int = SIDE) -> xr.Dataset:
    """Model t's parameters: a sea of order 1 in the west, land of order 2, and mountains of order 3."""
    north, east = np.meshgrid(np.linspace(0, 1, rows), np.linspace(0, 1, columns), indexing="ij")
    land = east > 0.45 - 0.3 * north + 0.05 * np.sin(9 * north)
    height = np.exp(-((east - 0.7) ** 2 + (north - 0.35) ** 2) / 0.04)
    mountains = height > 0.6
    maps = {
        "xi": -0.1 - 0.2 * north,
        "omega": np.where(land, 0.9 + 0.3 * north, 1.8 - 0.4 * north),
        "g": 0.05 + 0.3 * height + 0.1 * east,
        "h": 0.08 * north * land,
        "order": 1 + land + mountains,
    }
    phi = np.stack([0.5 + 0.2 * land + 0.1 * east, -(0.05 + 0.15 * north) * land, 0.06 * mountains], axis=-1)
    coords = {"lat": np.linspace(13, 34, rows), "lon": np.linspace(32, 59, columns), "lag": [1, 2, 3]}
    variables: dict[str, Any] = {name: (("lat", "lon"), values) for name, values in maps.items()}
    return xr.Dataset(variables | {"phi": (("lat", "lon", "lag"), phi)}, coords)


def _row(parameters: dict[str, Any], days: int, block_id: tuple[int, ...]) -> Any:
    row = block_id[0]
    rng, values = np.random.default_rng(row), np.empty((1, parameters["xi"].shape[1], days))
    for column in range(values.shape[1]):
        xi, omega, g, h, phi = (parameters[name][row, column] for name in ("xi", "omega", "g", "h", "phi"))
        polynomial = np.r_[1, -phi]
        sd = np.linalg.norm(lfilter([1], polynomial, np.eye(1, _BURN_IN)[0]))
        z = lfilter([1], polynomial, rng.standard_normal(_BURN_IN + days))[_BURN_IN:] / sd
        values[0, column] = xi + omega * np.expm1(g * z) / g * np.exp(h * z**2 / 2)
    return values


def lazy_field(parameters: xr.Dataset, days: int = DAYS) -> xr.DataArray:
    """Independent cells on a no-leap calendar, made a row at a time when asked for."""
    arrays, (rows, columns) = {str(name): each.values for name, each in parameters.items()}, parameters["xi"].shape
    values = da.map_blocks(
        lambda block_id: _row(arrays, days, block_id),
        chunks=((1,) * rows, (columns,), (days,)),
        meta=np.empty((0, 0, 0)),
    )
    time = xr.date_range("1920-01-01", periods=days, calendar="noleap", use_cftime=True)
    coords = {"lat": parameters["lat"], "lon": parameters["lon"], "time": time}
    return xr.DataArray(values, coords, ("lat", "lon", "time"), "wind", {"units": "m/s"}).transpose("time", ...)
