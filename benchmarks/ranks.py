"""Simulation-based calibration of NUTS beyond the paper's models: python -m benchmarks.ranks [REPLICATES]

A truth is drawn from the prior and a series from the truth, with no code of the package. Among a right sampler's
draws the truth then has a uniform rank. Finished replicates are kept under results/, so an interrupted run resumes.
"""

import sys
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, special, stats

import bayes_tghar as bt
from bayes_tghar.paper.journal import Journal
from benchmarks.timing import print_table

N, RANKS, BINS = 100, 100, 10
CENTRE, REACH = 10.0, (0.0, 200.0)

Truth = dict[str, float]
Case = Callable[[str, Truth, np.random.Generator], tuple[Any, dict[str, Any]]]
"""Adds its own parameters to the truth, and gives a series and the model's keywords."""


@cache
def _priors() -> dict[str, Any]:
    """Priors that owe nothing to the data. Those of the lags and of Box-Cox's power are the defaults, which do not."""
    import pymc as pm

    scales = {"xi": pm.Normal.dist(CENTRE, 1), "omega": pm.LogNormal.dist(0, 0.3)}
    return scales | {"g": pm.Normal.dist(0, 0.3), "h": pm.Beta.dist(1, 10)}


def _series(kind: str, truth: Truth, rng: np.random.Generator) -> Any:
    """Model e is conditional on its first value and takes that innovation as 0, so the first value is fixed."""
    xi, omega, g, h, phi = (truth[name] for name in ("xi", "omega", "g", "h", "phi"))
    ma, noise = truth.get("ma", 0.0), rng.standard_normal(N + 1)

    def tau(z: Any) -> Any:
        return np.expm1(g * z) / g * np.exp(h * z * z / 2)

    if kind == "e":
        rest = signal.lfilter([1, ma], [1, -phi], omega * tau(noise[2:]), zi=[phi * (CENTRE - xi)])[0]
        return np.r_[CENTRE, xi + rest]
    u = signal.lfilter([1], [1, -phi], noise * np.r_[1, np.full(N, np.sqrt(1 - phi**2))])
    return xi + omega * tau((u[1:] + ma * u[:-1]) / np.sqrt(1 + 2 * phi * ma + ma**2))


def arma(kind: str, truth: Truth, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    truth["ma"] = rng.uniform(-1, 1)
    return _series(kind, truth, rng), {"ma": 1}


def boxcox(kind: str, truth: Truth, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    truth["warp"] = stats.truncnorm(-5, 5, 0.5, 0.5).rvs(random_state=rng)
    y = CENTRE * special.inv_boxcox(_series(kind, truth, rng) / CENTRE - 1, truth["warp"])
    # Passing over a series for its values alone leaves every posterior as it is.
    inside = ((y > REACH[0]) & (y < REACH[1])).all()
    return y if inside else None, {"warp": bt.Warp("boxcox", 0, CENTRE, reach=REACH)}


def censored(kind: str, truth: Truth, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
    """Rounded to a half, with about a quarter of the values on the floor. Model e's lag is the recorded value."""
    floor, (xi, phi) = CENTRE - 1, (truth["xi"], truth["phi"])
    y = _series(kind, truth, rng)
    shocks = y[1:] - xi - phi * (y[:-1] - xi)
    for t in range(N):
        y[t] = max(np.rint(2 * (xi + phi * (y[t - 1] - xi) + shocks[t - 1] if t and kind == "e" else y[t])) / 2, floor)
    return y if np.ptp(y) else None, {"recorded": bt.Recorded(floor=floor, step=0.5)}


CASES: dict[str, Case] = {"ARMA(1, 1)": arma, "Box-Cox": boxcox, "Censored": censored}


def measure(case: Case, kind: str, rng: np.random.Generator) -> dict[str, Any]:
    y = None
    while y is None:
        truth = {"xi": rng.normal(CENTRE, 1), "omega": rng.lognormal(0, 0.3), "g": rng.normal(0, 0.3)}
        truth |= {"h": rng.beta(1, 10), "phi": rng.uniform(-1, 1)}
        y, keywords = case(kind, truth, rng)
    model = bt.Model(y, kind, 1, priors=_priors(), **{"recorded": False} | keywords)
    fit = model.fit(seed=rng, chains=2, draws=500, cores=1)
    draws = {name: fit.draws[name].values.ravel()[::10][: RANKS - 1] for name in truth}
    ranks = {name: int(np.sum(draws[name] < truth[name])) for name in truth}
    # A sampler that ignored the data would rank every parameter uniformly, but not the likelihood.
    each = [model.fix(**dict(zip(draws, values, strict=True))).loglik for values in zip(*draws.values(), strict=True)]
    ranks["log-likelihood"] = int(np.sum(np.array(each) < model.fix(**truth).loglik))
    return {"ranks": ranks, "diverged": fit.diagnostics["divergences"] > 0}


def row(name: str, kind: str, replicates: int, journal: Journal) -> list[Any]:
    key, done = f"{name} {kind}", journal.read()
    for i in range(replicates):
        if (key, i) not in done:
            done[key, i] = measure(CASES[name], kind, np.random.default_rng([zlib.crc32(key.encode()), i]))
            journal.append([(key, i, done[key, i])])
    found, p_values = [done[key, i] for i in range(replicates)], []
    for quantity in found[0]["ranks"]:
        counts = np.bincount([each["ranks"][quantity] * BINS // RANKS for each in found], minlength=BINS)
        p_values.append(f"{quantity} {stats.chisquare(counts).pvalue:.2f}")
    return [name, kind, ", ".join(p_values), f"{sum(each['diverged'] for each in found)} of {replicates}"]


def main(replicates: int = 200) -> None:
    warnings.simplefilter("ignore", bt.FitWarning)  # divergences are counted, and no replicate is dropped
    Path("results").mkdir(exist_ok=True)
    rows = (row(name, kind, replicates, Journal(Path("results/ranks.jsonl"))) for name in CASES for kind in "te")
    print_table(["Case", "Model", "p-values of uniform ranks", "Fits with a divergence"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
