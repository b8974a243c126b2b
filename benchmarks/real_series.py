"""The real series that may not be redistributed, read in place from ../shared/data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"


def towers(folder: Path = FOLDER) -> pd.DataFrame:
    return pd.read_csv(folder / "bpa_10sites_hourly_2014.csv", index_col=0)


def every_series(folder: Path = FOLDER) -> Iterator[tuple[str, Any, list[Any]]]:
    """Each tidy series' name, values and seasons."""
    yield from ((name, y, [12, 24]) for name, y in towers(folder).items())
    yield "varves", pd.read_csv(folder / "varve.csv", index_col=0)["thickness"], []
    for name, file, seasons in (
        ("Irish", "irish_wind_daily.csv", ["365.25D"]),
        ("London", "london_openair_hourly.csv", ["24h"]),
        ("Tanana", "tanana_discharge_daily.csv", ["365.25D"]),
        ("Beijing", "beijing_pm25_hourly.csv", ["24h"]),
    ):
        for column, y in pd.read_csv(folder / file, index_col=0, parse_dates=True).items():
            yield f"{name} {column}", y, seasons
    with xr.open_dataset(folder / "era5_cancities_daily_1990-1993.nc") as cities:
        yield from ((str(y.location.item()), y.load(), ["365.25D"]) for y in cities["sfcWind"])
    with xr.open_dataset(folder / "era5_hornsrev_hourly_1997-1999.nc", decode_timedelta=False) as sea:
        speed = np.hypot(sea["u100"], sea["v100"])
        for i, j in np.ndindex(2, 2):
            yield f"Horns Rev {i}{j}", speed.isel(latitude=i, longitude=j), ["24h"]
