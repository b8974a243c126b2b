"""python -m benchmarks.recorded.recovery [REPLICATES]: fits to simulated series that an anemometer wrote down.

Each series has 1,000 values to fit, by maximum likelihood, and 100 more to forecast one step ahead.
Each mean estimate has beside it how often its 95% interval held the truth.

A series is rounded to 1, and written as 0 below 2.5. No code of the package simulates it. Model e is simulated in
two ways: with the recorded value as its lag, as the likelihood assumes, and with recording only afterward.
"""

import sys
import warnings
from typing import Any

import numpy as np
from scipy import stats

import bayes_tghar as bt
from benchmarks.timing import print_table

FITTED, AHEAD, BURN_IN = 1000, 100, 200
TRUTHS = {"t": (6.0, 3.5, 0.3, 0.1, 0.8), "e": (4.0, 2.0, 0.3, 0.1, 0.8)}
NAMES = ("xi", "omega", "g", "h", "phi")


def written(x: Any) -> Any:
    return np.where(x < 2.5, 0.0, np.rint(x))


def simulated(kind: str, is_fed_back: bool, count: int) -> Any:
    """Rows of values before they are written down."""
    xi, omega, g, h, phi = TRUTHS[kind]
    x = np.random.default_rng(0).standard_normal((BURN_IN + FITTED + AHEAD, count))
    for t in range(1, len(x) if kind == "t" else 0):
        x[t] = phi * x[t - 1] + np.sqrt(1 - phi**2) * x[t]
    x = xi + omega * np.expm1(g * x) / g * np.exp(h * x * x / 2)
    for t in range(1, len(x) if kind == "e" else 0):
        x[t] += phi * ((written(x[t - 1]) if is_fed_back else x[t - 1]) - xi)
    return x[BURN_IN:].T


def measure(kind: str, x: Any, recorded: Any, seed: int) -> dict[str, Any]:
    y, truth = written(x), np.array(TRUTHS[kind])
    fit = bt.Model(y[:FITTED], kind, 1, lower=0, recorded=recorded).fit("mle")
    table, ahead = fit.summary(), fit.append(y[FITTED:]).one_step()
    return {
        "estimate": table["estimate"],
        "covered": (table["2.5%"] <= truth) & (table["97.5%"] >= truth),
        "pit": ahead.pit(y[-len(ahead) :], seed).to_numpy()[-AHEAD:],
        "calm": np.mean(y == 0),
    }


def main(count: int = 200) -> None:
    warnings.simplefilter("ignore", bt.FitWarning)
    cases = {"t": ("t", False), "e, lags as recorded": ("e", True), "e, recorded afterward": ("e", False)}
    rows = []
    for name, (kind, is_fed_back) in cases.items():
        rows.append([name, "truth", *TRUTHS[kind], "", "", ""])
        for recorded in "auto", False:
            found = [measure(kind, x, recorded, i) for i, x in enumerate(simulated(kind, is_fed_back, count))]
            mean = {key: np.mean([each[key] for each in found], axis=0) for key in found[0]}
            pit = np.concatenate([each["pit"] for each in found])
            cells = [
                f"{value:.3f} ({share:.0%})" for value, share in zip(mean["estimate"], mean["covered"], strict=True)
            ]
            checks = f"{stats.kstest(pit, 'uniform').pvalue:.2f}", f"{np.mean(abs(pit - 0.5) < 0.475):.1%}"
            rows.append([name, recorded, *cells, *checks, f"{mean['calm']:.0%}"])
    print_table(["Model", "recorded", *NAMES, "PIT's p-value", "95% forecasts cover", "Calms"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
