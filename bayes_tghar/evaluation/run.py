"""The backtest itself: walk along a series, forecast from each time, and keep account of what went wrong."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.api.forecast import INTERVALS
from bayes_tghar.api.model import Model, setting_of
from bayes_tghar.arguments import Seed, choice, generator, probability
from bayes_tghar.errors import FitWarning, InputError, warn
from bayes_tghar.evaluation.forecaster import PIT, Forecaster, stream
from bayes_tghar.evaluation.result import Backtest, Plan, notes_of
from bayes_tghar.evaluation.schedule import Schedule
from bayes_tghar.evaluation.scoring import Scorer
from bayes_tghar.evaluation.stacks import StackForecaster
from bayes_tghar.evaluation.windows import Windows
from bayes_tghar.inference.fitting import setting_for
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.model.result import check_horizon
from bayes_tghar.progress import track
from bayes_tghar.stacking.leads import checked_leads
from bayes_tghar.stacking.stack import Direct, Stack, candidates_of
from bayes_tghar.stacking.stacked import shared_limits
from bayes_tghar.stacking.windows import StackWindows

# What a window's data can cause: our own refusals and NumPy's (ValueError), overflow, and the sampler giving up.
_FAILURES = (ValueError, ArithmeticError, RuntimeError)
_STACK_FITS = 12

Entries = list[tuple[Any, ...]]
"""Rows that each begin with the position of a window's last value."""


def backtest(
    model: Model | Direct | Stack,
    window: int = 720,
    *,
    method: str | None = None,
    refit_every: int | None = None,
    steps: int | Iterable[int] | None = None,
    prob: float = 0.95,
    seed: Seed = None,
    expanding: bool = False,
    stride: int = 1,
    interval: str = "central",
    progress: bool | None = None,
    **options: float | None,
) -> Backtest:
    """Forecast a model's series from its own past, at every time after the first window, and score the forecasts.

    No forecast depends on a later value of the series: the units, the default priors, the splines, the recording,
    a warp's centre and an automatic order all come from the window. Covariates count as known in advance. A window
    that cannot be fitted is recorded and the run goes on; that and all other doubts make one `FitWarning` at the end.

    Parameters
    ----------
    model : Model, Direct or Stack
        The model, with the whole series. A stack from `auto` is chosen again in each window.
    window : int
        How many steps each fit sees, gaps included.
    method : str, optional
        Any method of `Model.fit`. The default is "nuts" for a `Model`, and otherwise "laplace".
    refit_every : int, optional
        Steps between fits, during which the parameters stay put while forecasts follow the data. By default the
        fit is current at every step: a point fit is repeated, and a posterior is reweighted for the values that
        enter and leave the window, and sampled again once Pareto k-hat passes 0.7 or the weighted draws are worth
        less than a tenth of their number. A `Direct` or a `Stack` is fitted 12 times by default.
    steps : int or sequence of int, optional
        Score every step ahead up to this one, or only those listed. The default is 1, or a stack's own leads.
    prob : float
        The probability that each interval holds.
    seed : int, optional
        The same seed gives the same result.
    expanding : bool
        Whether the window keeps its start and grows, from a length of `window`.
    stride : int
        Steps between the times that forecasts start from.
    interval : {"central", "shortest"}
        The kind of interval.
    progress : bool, optional
        Whether to show progress. By default long work does, at a terminal or in a notebook.
    **options
        The method's options, as for `Model.fit`.

    Returns
    -------
    Backtest
        Every forecast, with its scores.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 1, seasons=[24])
    >>> result = bt.backtest(model, 600, method="map")
    >>> int(result.summary().loc[1, "n"])
    120
    """
    if not isinstance(model, Model | Direct | Stack):
        raise InputError(f"backtest takes a Model, such as Model(y), or a Stack, not a {type(model).__name__}.")
    prob, interval = probability(prob, "prob"), choice(interval, "interval", INTERVALS)
    method = ("nuts" if isinstance(model, Model) else "laplace") if method is None else method
    checked, entropy = checked_options(method, options), int(generator(seed).integers(2**63))
    forecaster: Forecaster | StackForecaster
    if isinstance(model, Model):
        setting, data = setting_for(setting_of(model), method), setting_of(model).data
        schedule = Schedule.checked(data.y.size, window, expanding, refit_every, 1 if steps is None else steps, stride)
        check_horizon(setting.specification, schedule.steps[-1])
        forecaster = Forecaster(Windows(setting, method, checked, schedule.steps[-1]), schedule, entropy)
        order = "chosen in each window" if setting.given.order is None else setting.given.order
        what, limits = f"kind {setting.given.kind}, order {order}", setting.specification.limits
    else:
        windows = StackWindows(model, model.steps if steps is None else checked_leads(steps))
        data, candidates = windows.data, candidates_of(model)
        schedule = Schedule.checked(data.y.size, window, expanding, refit_every, windows.leads, stride)
        if refit_every is None:
            schedule = replace(schedule, refit_every=-(-len(schedule.origins) // _STACK_FITS) * schedule.stride)
        forecaster = StackForecaster(windows, schedule, method, options, entropy)
        what = "a regression a lead" if isinstance(model, Direct) else f"a stack of {', '.join(candidates)}"
        limits = shared_limits([each.setting.specification for each in candidates.values()])
    scorer = Scorer(data.y, schedule, prob, interval, stream(entropy, PIT))
    origins = track(schedule.origins, len(schedule.origins), "Backtesting", progress)
    fits, doubts, failures = _walk(origins, forecaster, scorer)
    if not fits:
        raise InputError(f"No window of {schedule.window:,} steps could be fitted. In the first: {failures[0][1]}")
    index = data.index.rename("time")  # its own name might be a column's
    result = Backtest(
        scorer.table(index),
        _frame(fits, index, "order"),
        _frame(doubts, index, "cause", "message"),
        _frame(failures, index, "message"),
        method,
        prob,
        interval,
        Plan(schedule, what, limits),
    )
    if notes := notes_of(result):
        warn(" ".join(notes))
    return result


def _walk(
    origins: Iterable[int], forecaster: Forecaster | StackForecaster, scorer: Scorer
) -> tuple[Entries, Entries, Entries]:
    """Score a forecast from each origin. Gives the fits, the doubts and the failures."""
    fits: Entries = []
    doubts: Entries = []
    failures: Entries = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, FitWarning):
            show(message, category, *where, **more)
        elif not doubts or doubts[-1][:2] != (fits[-1][0], "doubtful forecast"):
            doubts.append((fits[-1][0], "doubtful forecast", str(message)))

    with warnings.catch_warnings():
        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = gather
        for now in origins:
            try:
                fit = forecaster.update(now)
            except _FAILURES as error:
                failures.append((now - 1, str(error) if isinstance(error, InputError) else repr(error)))
                continue
            if fit:
                fits.append((fit.stop - 1, fit.order))
                doubts += [(fit.stop - 1, doubt.cause, doubt.message) for doubt in fit.doubts]
            for step, mixture in forecaster.forecast(now):
                scorer.add(now, step, mixture, forecaster.edges)
    return fits, doubts, failures


def _frame(entries: Entries, index: pd.Index, *columns: str) -> pd.DataFrame:
    ends = np.array([entry[0] for entry in entries], dtype=np.intp)
    return pd.DataFrame([entry[1:] for entry in entries], index[ends].rename("window_end"), list(columns))
