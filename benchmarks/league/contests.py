"""python -m benchmarks.league.contests: GEFCom2014's wind power and Innsbruck's rain, by hand and by `auto`.

On the wind, `auto` forecasts one month of each zone, since its month-long stacks are slow to fit.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_tghar as bt
from bayes_tghar.terms import Curve, Product, Season, Shifted, Shrunk

_PERCENTILES = np.arange(1, 100) / 100
_TASKS, _ZONES = range(4, 16), range(1, 11)


def _weather(winds: dict[int, pd.DataFrame], zone: int) -> pd.DataFrame:
    speeds = {each: np.hypot(own["u100"], own["v100"]) for each, own in winds.items()}
    own, nearby = winds[zone], speeds[zone].rolling(7, center=True, min_periods=1)
    columns = {
        "speed": speeds[zone],
        "smooth": nearby.mean(),
        "spread": nearby.std(),
        "u": own["u100"],
        "v": own["v100"],
    }
    columns |= {"low": np.hypot(own["u10"], own["v10"]), "direction": np.degrees(np.arctan2(own["u100"], own["v100"]))}
    everywhere = pd.DataFrame(speeds)
    columns |= {"region": everywhere.mean(axis=1), "shear": columns["low"] / speeds[zone].clip(1)}
    columns |= {"day": speeds[zone].rolling(25, center=True, min_periods=1).mean()}
    for other in winds.keys() - {zone}:
        columns |= {f"zone {other}": speeds[other]} | {f"zone {other} {u}": winds[other][u] for u in ("u100", "v100")}
    return pd.DataFrame(columns)


def wind_model(power: pd.Series, weather: pd.DataFrame) -> bt.Model:
    """A regression censored at 0 and 1, under a logit warp."""
    day = [Season(24), Season(12)]
    mean = [
        Shrunk([Curve("speed", 10), Curve("smooth", 8), Curve("region", 5), Curve("shear", 4)], 0.2),
        Shrunk([Shifted("speed", step) for step in range(-6, 7) if step], 0.05),
        Shrunk([Curve("direction", 5, period=360), *day, "low", "spread", "day", "u", "v"], 0.1),
        Shrunk([Product("speed", Curve("direction", 3, period=360)), Product("speed", day[0])], 0.05),
        Shrunk([name for name in weather if name.startswith("zone")], 0.03),
        Shrunk([Product(Curve("smooth", 3), Curve("direction", 4, period=360)), Season(365.25 * 24)], 0.03),
        Shrunk([Shifted(name, step) for name in ("u", "v", "region") for step in (-3, -1, 1, 3)], 0.03),
    ]
    scale = [
        Shrunk(
            [Curve("smooth", 6), Curve("spread", 2), Curve("region", 3), Curve("direction", 2, period=360), day[0]], 0.2
        )
    ]
    recording = {"recorded": bt.Recorded(floor=0, cap=1), "warp": bt.Warp("logit", shift=0.08)}
    return bt.Model(
        power,
        "e",
        0,
        exog=weather,
        terms=mean,
        vary={"omega": scale, "g": [Shrunk(Curve("smooth", 4), 0.2)]},
        **recording,
    )


def _pinball(forecast: bt.Forecast, observed: pd.Series) -> float:
    errors = observed.to_numpy()[:, None] - forecast.quantile(_PERCENTILES).to_numpy()
    return float(np.nanmean(np.maximum(_PERCENTILES * errors, (_PERCENTILES - 1) * errors)))


def wind(folder: Path, is_auto: bool) -> None:
    table = pd.read_csv(folder / "gefcom2014_wind.csv.gz", index_col="time", parse_dates=True)
    zones, losses = dict(list(table.groupby("zone"))), []
    for zone in _ZONES:
        weather, own = _weather(zones, zone), zones[zone]
        for task in [zone + 4] if is_auto else _TASKS:
            power, observed = own["power"][own["task"] < task], own["power"][own["task"] == task]
            if observed.count():
                fit = wind_model(power, weather).fit("map")
                losses.append({"by hand": _pinball(fit.forecast(observed.size), observed)})
            if observed.count() and is_auto:
                stack = bt.auto(power, observed.size, exog=weather[["speed", "low", "u", "v"]], lower=0, upper=1)
                losses[-1]["auto"] = _pinball(stack.fit(seed=1, draws=10).forecast(seed=1), observed)
    print(f"GEFCom2014, pinball loss over {len(losses)} months of a zone:", pd.DataFrame(losses).mean().to_dict())


def rain(folder: Path, is_auto: bool) -> None:
    roots = np.sqrt(pd.read_csv(folder / "rain_innsbruck.csv", index_col=0, parse_dates=True))
    members = roots.drop(columns="rain")
    members = members[members.max(axis=1) > members.min(axis=1)]
    exog = pd.DataFrame({"mean": members.mean(axis=1), "log sd": np.log(members.std(axis=1))}).asfreq("D").ffill()
    y = roots["rain"][members.index].asfreq("D")
    past, observed = y[:"2004-11-30"], y["2005":]
    if is_auto:
        leads = (observed.dropna().index - past.index[-1]).days
        parts = np.array_split(leads, 4)  # a stack has at most a thousand leads
        forecasts = [bt.auto(past, part, exog=exog).fit(seed=1, draws=10).forecast(seed=1) for part in parts]
    else:
        year = [Season(365.25), Season(365.25 / 2)]
        vary, recorded = {"omega": [bt.terms.Covariate("log sd"), *year]}, bt.Recorded(floor=0)
        model = bt.Model(past, "e", 0, exog=exog, terms=year, vary=vary, recorded=recorded)
        forecasts = [model.fit("laplace", seed=1, draws=100).forecast(y.size - past.size)]
    crps = pd.concat([forecast.crps(observed) for forecast in forecasts])
    print(f"Innsbruck, {'auto' if is_auto else 'by hand'}, CRPS over {crps.count()} days: {crps.mean():.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.league.contests", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of the series' files")
    parser.add_argument("--contests", nargs="+", choices=["rain", "wind"], default=["rain", "wind"])
    parser.add_argument("--auto", action="store_true", help="score auto, not the models written by hand")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bt.FitWarning)
    for name in options.contests:
        {"rain": rain, "wind": wind}[name](options.data, options.auto)


if __name__ == "__main__":
    main()
