"""Our speed beside each peer's, as ratios measured in one run: `make bench`, on a quiet machine.

python -m benchmarks.speed [inverse] [mle] [lags] [nuts] [scan] [process] [backtest] [forecast]
"""

import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

import bayes_tghar as bt
from bayes_tghar.stacks import effective_size
from benchmarks.timing import child, duration, print_machine, print_table, race, seconds
from benchmarks.workload import LONG, PROCESSES, SEASONS, SHORT, covariates, model, wind

Row = tuple[str, ...]
_BACKTEST_STEPS, _PEER_STEPS = 720, 30


def _row(work: str, peer: str, cost: dict[str, float], show: Callable[[float], str] = duration) -> Row:
    """`cost` is in seconds, for the peer and for each kind."""
    ratio, kinds = cost["peer"] / cost["e"], f"{cost['t'] / cost['e']:.2f}" if "t" in cost else ""
    return work, show(cost["e"]), f"{peer}: {show(cost['peer'])}", f"**{ratio:.3g}**", kinds


def inverse() -> Iterator[Row]:
    t, knots = bt.tau(np.random.default_rng(0).standard_normal(LONG), 0.3, 0.1), np.linspace(-10, 10, 1000)
    table = bt.tau(knots, 0.3, 0.1)
    cost = race({"e": lambda: bt.tau_inverse(t, 0.3, 0.1), "peer": lambda: np.interp(t, table, knots)}, 7)
    yield _row(f"`tau_inverse`, {LONG:,} points", "`np.interp`, 1,000 knots", cost)


def _point_fit(kind: str, n: int) -> None:
    model(kind, n).fit("mle")


def _arima(y: Any, x: Any) -> Any:
    return ARIMA(y, x, order=(2, 0, 0)).fit()


def mle() -> Iterator[Row]:
    for n in SHORT, LONG:
        rivals = {kind: partial(_point_fit, kind, n) for kind in PROCESSES}
        cost = race(rivals | {"peer": partial(_arima, wind(n).to_numpy(), covariates(n))}, 5 if n == SHORT else 3)
        yield _row(f'`Model(...).fit("mle")`, n = {n:,}', "statsmodels ARIMA", cost)


def lags() -> Iterator[Row]:
    def ours(kind: str, keywords: dict[str, Any]) -> None:
        bt.Model(wind(SHORT), kind, 1, **keywords).fit("mle")

    def theirs(orders: dict[str, Any]) -> None:
        ARIMA(wind(SHORT).to_numpy(), **orders).fit()

    for name, keywords, orders in (
        ("ARMA(1, 1)", {"ma": 1}, {"order": (1, 0, 1)}),
        ("AR(1) with `seasonal={24: 1}`", {"seasonal": {24: 1}}, {"order": (1, 0, 0), "seasonal_order": (1, 0, 0, 24)}),
    ):
        cost = race({kind: partial(ours, kind, keywords) for kind in PROCESSES} | {"peer": partial(theirs, orders)}, 5)
        yield _row(f'{name} by `"mle"`, n = {SHORT}', "statsmodels ARIMA", cost)


def _seconds_a_draw(sample: Callable[[int], Any], runs: int) -> float:
    """Wall time over the least bulk ESS of any parameter: the median of some seeds."""
    costs = []
    for seed in range(runs):
        start = time.perf_counter()
        draws = sample(seed)
        elapsed = time.perf_counter() - start
        arrays = [np.atleast_3d(values.to_numpy()) for name, values in draws.items() if not name.endswith("__")]
        costs.append(elapsed / min(effective_size(entry) for array in arrays for entry in np.moveaxis(array, 2, 0)))
    return statistics.median(costs)


@cache
def _our_draws(kind: str, n: int) -> float:
    model(kind, n).fit(seed=0, draws=10, tune=10)
    return _seconds_a_draw(lambda seed: model(kind, n).fit(seed=seed).draws, 5 if n == SHORT else 3)


def _sampling(peer: str, name: str, n: int, runs: int) -> Row:
    from benchmarks import pymc_peers

    compiled = getattr(pymc_peers, peer)(wind(n).to_numpy(), covariates(n))
    cost = {kind: _our_draws(kind, n) for kind in PROCESSES}
    cost["peer"] = _seconds_a_draw(partial(pymc_peers.sample, compiled), runs)
    return _row(f"NUTS, least bulk ESS, n = {n:,}", name, cost, lambda value: f"{1 / value:,.0f} a second")


def nuts() -> Iterator[Row]:
    yield _sampling("gaussian", "Gaussian AR(2) in PyMC", SHORT, 5)
    yield _sampling("gaussian", "Gaussian AR(2) in PyMC", LONG, 3)


def scan() -> Iterator[Row]:
    yield _sampling("by_hand", "model e by hand, in a scan", SHORT, 1)


def process() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.npy")
        np.save(file, np.c_[wind(SHORT), covariates(SHORT)])
        load = f"import numpy as np; data = np.load({str(file)!r}); y, x = data[:, 0].copy(), data[:, 1:].copy()\n"
        fit = "import bayes_tghar as bt; bt.Model(y, {!r}, 2, seasons={}).fit(seed=0).draws"
        scripts = {kind: fit.format(kind, SEASONS) for kind in PROCESSES}
        scripts["peer"] = "from benchmarks.pymc_peers import gaussian, sample; sample(gaussian(y, x), 0)"
        cost = race({name: partial(child, load + script) for name, script in scripts.items()}, 2, least=0)
    yield _row("New process to posterior, warm disk caches", "that Gaussian script", cost)


def _refit_and_score(y: Any, x: Any, origin: int) -> tuple[float, ...]:
    """One step of a statsmodels backtest, warm-started like ours, with the same scores."""
    from scipy.stats import norm

    start, scores = None, []
    for now in range(origin, origin + _PEER_STEPS):
        result = ARIMA(y[now - SHORT : now], x[now - SHORT : now], order=(2, 0, 0)).fit(start)
        start, forecast = result.params, result.get_forecast(1, exog=x[now : now + 1])
        mean, sd = forecast.predicted_mean[0], forecast.se_mean[0]
        z = (y[now] - mean) / sd
        crps = sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
        scores.append((*forecast.conf_int()[0], norm.cdf(z), norm.logpdf(z) - np.log(sd), crps))
    return scores[-1]


def backtest() -> Iterator[Row]:
    n = SHORT + _BACKTEST_STEPS
    peer = seconds(partial(_refit_and_score, wind(n).to_numpy(), covariates(n), SHORT)) / _PEER_STEPS
    for method in "mle", "nuts":
        cost = {"peer": peer}
        for kind in PROCESSES:
            bt.backtest(model(kind, SHORT + 3), SHORT, method=method, seed=0)
            cost[kind] = seconds(partial(bt.backtest, model(kind, n), SHORT, method=method, seed=0)) / _BACKTEST_STEPS
        yield _row(f'Backtest, `"{method}"`, a step', "statsmodels refitted", cost)


def _forecast_and_score(fit: bt.Fit) -> None:
    ahead = fit.forecast(24, seed=0)
    ahead.interval(0.95), ahead.interval(0.95, "shortest"), ahead.crps(wind(SHORT + 24))


def forecast() -> Iterator[Row]:
    rivals = {kind: partial(_forecast_and_score, model(kind).fit(seed=0)) for kind in PROCESSES}
    cost = race(rivals | {"peer": lambda: model("e").fit(seed=0)}, 3, least=0)
    yield _row("`forecast(24)`, both intervals and CRPS", "our NUTS fit", cost)


def main(names: list[str]) -> None:
    benchmarks = {each.__name__: each for each in (inverse, mle, lags, nuts, scan, process, backtest, forecast)}
    if not set(names) <= set(benchmarks):
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print_machine()
    rows = (row for name in names or benchmarks for row in benchmarks[name]())
    print_table(("Work", "Model e", "Beside", "Times faster", "Model t's time over model e's"), rows)


if __name__ == "__main__":
    main(sys.argv[1:])
