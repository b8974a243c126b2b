"""How well grids are fitted and emulated: python -m benchmarks.grid_accuracy [MAPS.png]

The real data are read from ../shared/data. Takes about a minute of one core.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import bayes_tghar as bt
from benchmarks.grid_field import lazy_field, truth

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
STEPS = 200_000
LEVELS = [0.05, 0.5, 0.95]
GAUSSIAN = {"fixed": {"g": 0, "h": 0}}


def as_table(field: Any) -> pd.DataFrame:
    return pd.DataFrame(field.transpose("time", ...).values.reshape(field.sizes["time"], -1).astype(float))


def errors(field: Any, dependence: bool = True, **options: Any) -> list[float]:
    """The worst series' error in each quantile, in sds, and in lag-1 autocorrelation; the mean one in correlation."""
    run = bt.fit_many(field, lower=0, workers=1, **options).simulate(STEPS, seed=1, dependence=dependence)
    data, run = as_table(field), as_table(run)
    quantiles = (abs(run.quantile(LEVELS) - data.quantile(LEVELS)) / data.std()).max(axis=1)
    memory = abs(run.apply(pd.Series.autocorr) - data.apply(pd.Series.autocorr)).max()
    return [*quantiles, memory, abs(run.corr() - data.corr()).to_numpy()[np.triu_indices(data.shape[1], 1)].mean()]


def emulation() -> None:
    irish = pd.read_csv(DATA / "irish_wind_daily.csv", index_col="time", parse_dates=True).to_xarray().to_dataarray()
    cities = xr.load_dataset(DATA / "era5_cancities_daily_1990-1993.nc")["sfcWind"]
    sea = xr.load_dataset(DATA / "era5_hornsrev_hourly_1997-1999.nc")
    daily, yearly = {"climatology": "dayofyear"}, {"seasons": ["365.25D"]}
    speed = np.hypot(sea["u100"], sea["v100"])
    cases: list[tuple[str, str, Any, dict[str, Any]]] = [
        ("Irish stations", "model t, climatology", irish, daily),
        ("", "Gaussian AR, climatology", irish, daily | GAUSSIAN),
        ("", "model t, climatology, independent cells", irish, daily | {"dependence": False}),
        ("", "model t, yearly season", irish, yearly),
        ("", "model t, constant mean", irish, {}),
        ("", "Gaussian AR, constant mean", irish, GAUSSIAN),
        ("ERA5 cities", "model t, yearly season", cities, yearly),
        ("", "Gaussian AR, yearly season", cities, yearly | GAUSSIAN),
        ("", "model t, climatology", cities, daily),
        ("ERA5 Horns Rev", "model t, yearly season", speed, yearly),
        ("", "Gaussian AR, yearly season", speed, yearly | GAUSSIAN),
        ("", "model e, yearly season", speed, yearly | {"kind": "e"}),
    ]
    print("| Data | Emulator | 5% | 50% | 95% | Lag 1 | Correlation |\n|---|---|---|---|---|---|---|")
    for data, name, field, options in cases:
        print(f"| {data} | {name} | {' | '.join(f'{error:.3f}' for error in errors(field, **options))} |", flush=True)


def recovery(picture: str | None) -> None:
    true = truth()
    grid = bt.fit_many(lazy_field(true), workers=1)
    found = grid.params
    right = found["order"] == true["order"]
    print(f"\nThe order is right in {right.sum().item()} of {right.size} cells; {grid.summary()['cells'].to_dict()}.\n")
    print("| Parameter | True range | Mean error | RMS error | Largest error |\n|---|---|---|---|---|")
    pairs = {name: (found[name], true[name]) for name in ("xi", "omega", "g", "h")}
    pairs |= {f"phi[{lag}]": (found["phi"].sel(lag=lag), true["phi"].sel(lag=lag)) for lag in true["lag"].values}
    for name, (estimate, value) in pairs.items():
        error, span = (estimate - value).values, f"{value.min().item():.2f} to {value.max().item() + 0:.2f}"
        print(f"| {name} | {span} | {error.mean():.4f} | {np.sqrt(np.mean(error**2)):.4f} | {abs(error).max():.3f} |")
    if picture:
        grid.plot().flat[0].figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    emulation()
    recovery(sys.argv[1] if len(sys.argv) > 1 else None)
