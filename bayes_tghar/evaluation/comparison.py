"""Backtests side by side, with standard errors that allow for autocorrelation."""

import math
from collections.abc import Hashable, Mapping
from functools import reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError, warn
from bayes_tghar.evaluation.result import Backtest, plan_of
from bayes_tghar.evaluation.scoring import is_scored, mean, mean_scores

Name = TypeVar("Name", bound=Hashable)


def standard_error(values: Array, overlap: int = 0) -> float:
    """Newey and West's standard error of the mean of values whose forecasts overlap that many neighbours.

    The Bartlett window spans sqrt(n) lags, or twice the overlap if that is more.
    """
    if values.size < 2 or not np.isfinite(values).all():
        return math.nan
    lags = min(max(math.isqrt(values.size), 2 * overlap), values.size - 1)
    # Bartlett's weighted sum of autocovariances is the mean square of moving sums, and so is never negative.
    sums = np.convolve(values - values.mean(), np.ones(lags + 1))
    return math.sqrt(sums @ sums / (lags + 1)) / values.size


def _common_rows(backtests: Mapping[Any, Backtest]) -> list[pd.DataFrame]:
    """Each backtest's rows for the times and steps that all have scored."""
    tables = [each.table[is_scored(each.table)] for each in backtests.values()]
    keys = [pd.MultiIndex.from_arrays([table.index, table["step"]]) for table in tables]
    common = reduce(lambda kept, other: kept[kept.isin(other)], keys)
    if common.empty:
        raise InputError("The backtests have scored no time and step in common. Run them on the same series.")
    tables = [table[key.isin(common)] for table, key in zip(tables, keys, strict=True)]
    first, reference = next(iter(backtests)), tables[0]["observed"].to_numpy()
    for name, table in zip(backtests, tables, strict=True):
        # The tolerance lets a copy in single precision pass for the same series.
        if (differs := ~np.isclose(table["observed"], reference, rtol=1e-6, atol=0)).any():
            raise InputError(
                f"{name!r} and {first!r} observed different values, first at {table.index[differs.argmax()]}. "
                "Scores can be compared only on the same series, in the same units."
            )
    return tables


def _check(backtests: Any) -> None:
    if not isinstance(backtests, Mapping) or not backtests:
        raise InputError("compare takes a dict of backtests by name, such as {'e': first, 't': second}.")
    for name, each in backtests.items():
        if not isinstance(each, Backtest):
            raise InputError(f"{name!r} is a {type(each).__name__}, not a Backtest. Pass it to backtest first.")
    if len(probs := {each.prob for each in backtests.values()}) > 1:
        raise InputError(f"The backtests' intervals hold different probabilities, {sorted(probs)}. Use one prob.")


def _compare_step(tables: list[pd.DataFrame], overlap: int) -> list[dict[Hashable, float]]:
    rows = [mean_scores(table) for table in tables]
    for score in ("crps", "log_score"):
        values = np.array([table[score] for table in tables])
        if score == "log_score":
            values = values[:, np.isfinite(values).all(axis=0)]
        means = [mean(each) for each in values]
        best = values[np.argmin(means)]
        for row, each, average in zip(rows, values, means, strict=True):
            with np.errstate(invalid="ignore"):
                difference = each - best
            row[score], row[f"{score}_diff"] = average, mean(difference)
            row[f"{score}_se"] = standard_error(difference, overlap)
    return rows


def compare(backtests: Mapping[Name, Backtest]) -> pd.DataFrame:
    """Score several backtests of one series on the times and steps that they all forecast.

    Parameters
    ----------
    backtests : dict
        The results of `backtest`, by the names that the table is to show.

    Returns
    -------
    pandas.DataFrame
        Indexed by name, in order of ``step`` and then of CRPS, with the columns of `Backtest.summary`.
        ``crps_diff`` and ``log_score_diff`` say how far each model is behind the best on that score, and
        ``crps_se`` and ``log_score_se`` are the Newey-West standard errors of those differences. The log scores
        leave out every time at which any model's is infinite; ``n_infinite`` counts each model's own.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> wind = bt.datasets.load("mast")["2017-06"]
    >>> runs = {order: bt.backtest(bt.Model(wind, "e", order), 600, method="map") for order in (0, 1)}
    >>> bt.compare(runs).index.tolist()
    [1, 0]
    """
    _check(backtests)
    tables, rows = _common_rows(backtests), []
    floors = {plan_of(each).limits.lower for each in backtests.values()}
    if len(floors) > 1 and (ties := int(tables[0]["observed"].isin(floors).sum())):
        warn(
            f"{ties:,} observations lie on a floor that only some of the models have. Their log scores there are of "
            "a probability, not a density, and cannot be compared. Compare the CRPS, or give all the same lower."
        )
    stride = math.lcm(*(plan_of(each).schedule.stride for each in backtests.values()))
    for step, places in sorted(tables[0].groupby("step").indices.items()):
        scores = _compare_step([table.iloc[places] for table in tables], (step - 1) // stride)
        named = [(name, {"step": step} | row) for name, row in zip(backtests, scores, strict=True)]
        rows += sorted(named, key=lambda entry: entry[1]["crps"])
    index = pd.Index([name for name, _ in rows], name="model", tupleize_cols=False)
    return pd.DataFrame([row for _, row in rows], index)
