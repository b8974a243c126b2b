"""Do the ten towers, with four days of data each, forecast better if they share a prior on g and h?

python -m benchmarks.pooling [WINDOWS]

Each fit forecasts every hour of the next two weeks, one step ahead, with its parameters held.
"""

import sys
import warnings
from typing import Any

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.core.robust import centre_and_scale
from benchmarks.real_series import towers
from benchmarks.timing import print_table

FITTED, SCORED = 96, 336
SAMPLING = {"draws": 1000, "tune": 400, "chains": 2, "cores": 1, "seed": 1}


def hierarchy(first: pd.DataFrame) -> Any:
    """One compiled model for all windows. But for g and h, it has the priors of `Model.fit`."""
    with pm.Model(coords={"site": first.columns}) as model:
        wind, centre, scale = (pm.Data(name, values) for name, values in as_data(first).items())
        xi = pm.Deterministic("xi", centre + scale * pm.Normal("xi_score", 0, 4, dims="site"), dims="site")
        omega = pm.LogNormal("omega", pm.math.log(scale / 2), 1.5, dims="site")
        g_mean, g_spread = pm.Normal("g_mean", 0, 0.5), pm.HalfNormal("g_spread", 0.2)
        h_mean, h_spread = pm.Normal("h_mean", -2, 1), pm.HalfNormal("h_spread", 0.5)
        g = pm.Deterministic("g", g_mean + g_spread * pm.Normal("g_score", dims="site"), dims="site")
        logit = h_mean + h_spread * pm.Normal("h_score", dims="site")
        h = pm.Deterministic("h", 0.8 * pm.math.invlogit(logit), dims="site")
        columns = [each[:, None] for each in (xi, omega, g, h)]
        bt.TGHARe("y", *columns, bt.StationaryAR("phi", 1, dims=("site", "lag")), observed=wind)
    return nutpie.compile_pymc_model(model)


def as_data(past: pd.DataFrame) -> dict[str, Any]:
    wind = np.ascontiguousarray(past.T)
    centre, scale = np.array([centre_and_scale(y) for y in wind]).T.copy()
    return {"wind": wind, "centre": centre, "scale": scale}


def scores(model: bt.Model, draws: xr.Dataset, later: pd.Series) -> dict[str, float]:
    """By a tenth of the draws, which is plenty for a mean score."""
    forecast = model.from_draws(draws.isel(draw=slice(None, None, 10))).append(later).one_step()
    return {
        "crps": forecast.crps(later).mean(),
        "log score": -forecast.logpdf(later).mean(),
        "90% coverage": (abs(forecast.cdf(later).dropna() - 0.5) < 0.45).mean(),
        "sd of g": draws["g"].std().item(),
        "sd of h": draws["h"].std().item(),
    }


def main(windows: int) -> None:
    wind, rows, divergences = towers(), [], 0
    compiled = hierarchy(wind.iloc[:FITTED])
    for start in np.linspace(0, len(wind) - FITTED - SCORED, windows).astype(int):
        past, later = wind.iloc[start : start + FITTED], wind.iloc[start + FITTED : start + FITTED + SCORED]
        trace = nutpie.sample(compiled.with_data(**as_data(past)), target_accept=0.95, progress_bar=False, **SAMPLING)
        pooled, divergences = (
            xr.Dataset(dict(trace.posterior.data_vars)),
            divergences + trace.sample_stats["diverging"].sum().item(),
        )
        for site, y in past.items():
            model = bt.Model(y, "e", 1, lower=0, recorded=False)
            draws = {"separate": model.fit(progress=False, **SAMPLING).draws, "pooled": pooled.sel(site=site)}
            rows += [
                {"way": way, "start": start, "site": site} | scores(model, draws[way], later[site]) for way in draws
            ]
        print(f"scored the window at hour {start}", file=sys.stderr)
    table = pd.DataFrame(rows).set_index(["way", "start", "site"]).sort_index()
    means = table.groupby("way").mean()
    print_table(["Fits", *means.columns], ([way, *(f"{value:.4f}" for value in row)] for way, row in means.iterrows()))
    for name in ("crps", "log score"):
        gain = table.loc["separate", name] - table.loc["pooled", name]
        # Towers share their weather, so the standard error counts windows.
        error, wins = gain.groupby("start").mean().sem(), (gain > 0).sum()
        print(f"Pooling lowers the {name} by {gain.mean():.4f} (se {error:.4f}), and in {wins} of {gain.size} fits.")
    print(f"{divergences} of the pooled models' {windows * SAMPLING['chains'] * SAMPLING['draws']:,} draws diverged.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bt.FitWarning)
    main(int(sys.argv[1]) if sys.argv[1:] else 6)
