"""python -m benchmarks.league.studies: what `auto` loses and gains, away from the league's own protocol."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import norm

import bayes_tghar as bt
from bayes_tghar.api.model import model_of, setting_of
from benchmarks.league.protocol import imported
from benchmarks.league.tables import markdown

_LEVELS = (np.arange(20) + 0.5) / 20
_GAUSSIAN = {"g": (0.0,), "h": (0.0,)}


def _expected_loss(quantiles: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The mean pinball loss at each lead, if the outcome is normal. So no outcome's noise enters."""
    z = (quantiles - mean[:, None]) / sd[:, None]
    return sd * (norm.pdf(z) + z * (norm.cdf(z) - _LEVELS)).mean(axis=1)


def gaussian(league: ModuleType, replicates: int = 16) -> str:
    """The per cent by which auto's expected CRPS exceeds that of the true model's fit to 720 values."""
    rows, leads = {}, np.array([1, 6, 24])
    for phi in [0.5], [0.9], [1.2, -0.4]:
        poles, losses = np.r_[1, -np.array(phi)], np.zeros((replicates, 2, leads.size))
        sd = np.sqrt(np.cumsum(lfilter([1], poles, np.eye(1, 24)[0]) ** 2))[leads - 1]
        for seed in range(replicates):
            noise = np.random.default_rng(seed).standard_normal(1200)
            y = pd.Series(20 + lfilter([1], poles, noise), pd.date_range("2020", periods=noise.size, freq="h"))
            stack = bt.auto(y[200:920], leads).fit(seed=1)
            true = bt.Model(y[200:920], "e", len(phi), fixed=_GAUSSIAN).fit("mle")
            for now in range(930, 1200, 30):
                mean = 20 + lfilter([1], poles, np.r_[noise[:now], np.zeros(24)])[now - 1 + leads]
                ours = stack.append(y[920:now]).forecast(seed=now).quantile(_LEVELS).to_numpy()
                theirs = true.append(y[920:now]).forecast(24).quantile(_LEVELS).to_numpy()[leads - 1]
                losses[seed] += [_expected_loss(each, mean, sd) for each in (ours, theirs)]
        excess = 100 * (losses[:, 0] / losses[:, 1] - 1)
        cells = zip(leads, excess.mean(axis=0), excess.std(axis=0, ddof=1) / replicates**0.5, strict=True)
        rows[", ".join(map(str, phi))] = {f"Lead {lead}": f"{mean:.2f} ({error:.2f})" for lead, mean, error in cells}
    return markdown(pd.DataFrame(rows).T, "phi")


def without_shape(stack: bt.Stack) -> bt.Stack:
    """The same candidates, with g and h fixed at 0."""

    def held(model: bt.Model) -> bt.Model:
        setting = setting_of(model)
        fixed = {**setting.specification.fixed, **_GAUSSIAN}
        return model_of(replace(setting.changed(fixed=fixed), given=replace(setting.given, fixed=fixed)))

    candidates = {
        name: bt.Direct(held(each.model), each.steps) if isinstance(each, bt.Direct) else held(each)
        for name, each in stack.candidates.items()
    }
    return bt.Stack(candidates, stack.steps)


def _windows(league: ModuleType, count: int, size: int, later: int) -> Iterator[tuple[str, pd.Series, pd.Series]]:
    """Stretches of each case's first site, each with the values that follow it."""
    for name, case in league.cases().items():
        y = case.series.iloc[:, 0]
        for stop in np.linspace(max(2000, len(y) - 12_000), len(y) - later, count).astype(int):
            yield name, y[stop - size : stop], y[stop : stop + later]


def parts(league: ModuleType) -> str:
    """What the posterior adds to the plug-in, and g and h to a normal shape."""
    rows, leads, table = [], np.array([1, 6]), {}
    for size in 50, 200, 2000:
        for name, past, later in _windows(league, 4, size, 110):
            stack = bt.auto(past, leads, lower=None if name == "prices" else 0)
            fits = {"Posterior": stack.fit(seed=1), "Plug-in": stack.fit("map", seed=1)}
            for variant, fit in (fits | {"g = h = 0": without_shape(stack).fit(seed=1)}).items():
                for now in range(0, 100, 7):
                    forecast, y = fit.append(later[:now]).forecast(seed=now), later.to_numpy()[now + leads - 1]
                    errors = y[:, None] - forecast.quantile(_LEVELS).to_numpy()
                    losses = np.maximum(_LEVELS * errors, (_LEVELS - 1) * errors).mean(axis=1)
                    inside = abs(forecast.pit(y, seed=len(rows)) - 0.5) <= 0.45
                    rows += [
                        (size, variant, name, later.index[0], *each) for each in zip(leads, losses, inside, strict=True)
                    ]
    frame = pd.DataFrame(rows, columns=["size", "variant", "case", "window", "lead", "loss", "inside"]).dropna()
    for size, own in frame.groupby("size"):
        means = own.pivot_table("loss", ["case", "window", "lead"], "variant")
        gains = 100 * np.log(means.div(means["Posterior"], axis=0)).groupby(["case", "window"]).mean()
        table[size] = {
            f"Gain over {each}": f"{gains[each].mean():.1f} ({gains[each].sem():.1f})"
            for each in ("Plug-in", "g = h = 0")
        }
        table[size] |= (100 * own.groupby("variant", sort=False)["inside"].mean()).add_prefix("Coverage, ").to_dict()
    return markdown(pd.DataFrame(table), "Values fitted", 1)


def sums(league: ModuleType) -> str:
    """How often the sum of the next 8 values lies in the central intervals of the sums over sample paths."""
    rng, ranks = np.random.default_rng(0), list[list[float]]()
    for name, past, later in _windows(league, 2, 2000, 330):
        fit = bt.auto(past, 8, lower=None if name == "prices" else 0).fit(seed=1, draws=20)
        for now in range(0, 320, 11):
            paths, total = (
                fit.append(later[:now]).forecast(seed=now).sample(99, now),
                later[now : now + 8].to_numpy().sum(),
            )
            if not np.isnan(total):
                below = [np.sum(each.sum(axis=0) < total) for each in (paths.to_numpy(), rng.permuted(paths, axis=1))]
                ranks.append([(each + 0.5) / 100 for each in below])
    distances = abs(pd.DataFrame(ranks, columns=["Joint paths", "Independent leads"]) - 0.5)
    table = pd.DataFrame({f"{prob:.0%} interval": 100 * (distances < prob / 2).mean() for prob in (0.5, 0.9)})
    return markdown(table, f"Coverage of {len(ranks)} sums, %", 1)


def _other_cases(league: ModuleType) -> dict[str, object]:
    from arch.data import sp500, wti
    from statsmodels.datasets import co2

    def numbered(values: pd.Series) -> pd.DataFrame:
        return values.dropna().reset_index(drop=True).to_frame()

    prices, farms = (
        sp500.load()["Close"],
        pd.read_csv(league.DATA / "gefcom2014_wind.csv.gz", index_col="time", parse_dates=True),
    )
    rain = pd.read_csv(league.DATA / "rain_innsbruck.csv", index_col=0, parse_dates=True)[["rain"]].asfreq("D")
    mast, short = bt.datasets.load("mast").to_frame(), (1, 2, 7)
    return {
        "Wind at the mast": league.Case(mast[-6000:], 2000, 13),
        "The same in whole knots, calm below 6": league.Case(
            (mast[:6000] * 1.944).round().mask(mast[:6000] < 3.09, 0), 2000, 13
        ),
        "Wind power": league.Case(farms[farms["zone"] == 1][["power"]][:6000], 2000, 13),
        "Daily wind": league.Case(bt.datasets.load("reanalysis")[["NE"]], 1500, 9, (365.25,), short),
        "Three-day rain": league.Case(rain, 1500, 9, (365.25,), short),
        "S&P 500 index": league.Case(numbered(prices), 1500, 9, (), short),
        "S&P 500 returns": league.Case(numbered(100 * np.log(prices).diff()), 1500, 9, (), short, None),
        "Oil price": league.Case(numbered(wti.load().iloc[:, 0]), 1500, 9, (), short),
        "Weekly carbon dioxide": league.Case(co2.load_pandas().data, 600, 4, (52.18,), short),
    }


def unseen(league: ModuleType) -> str:
    """The league's gain on series that are not in it, with three fits each."""
    vars(league).update(FITS=3)
    gains = {}
    for name, case in _other_cases(league).items():
        quantiles = league.play(case, lambda y, _, case: bt.auto(y, case.leads, lower=case.lower).fit(seed=1))
        gains[name] = league.gain(case, quantiles)
        print(name, gains[name].round(1), file=sys.stderr)
    return markdown(pd.DataFrame(gains, ["First lead", "Second lead", "Third lead"]).T, "Gain, %", 1)


def main() -> None:
    studies = {study.__name__: study for study in (gaussian, sums, parts, unseen)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.league.studies", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=list(studies), default=list(studies))
    parser.add_argument("--league", type=Path, default=Path("../shared/league"), help="the folder of league.py")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bt.FitWarning)
    for name in options.studies:
        print(f"{studies[name].__doc__}\n\n{studies[name](imported(options.league))}\n", flush=True)


if __name__ == "__main__":
    main()
