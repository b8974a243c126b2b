"""What a backtest found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.components import Limits
from bayes_tghar.display import Card
from bayes_tghar.errors import InputError
from bayes_tghar.evaluation.schedule import Schedule
from bayes_tghar.evaluation.scoring import is_scored, mean_scores
from bayes_tghar.inference.methods import BAYESIAN

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Plan:
    """What a backtest ran."""

    schedule: Schedule
    model: str
    limits: Limits


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Forecasts of a series from its own past, with their scores. `backtest` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row a target time and step, indexed by the time: ``step``, ``observed``, ``median``, ``mean``, the
        interval's ``lower`` and ``upper`` ends, ``pit``, ``crps``, and ``log_score``, which is minus the log
        density. Scores are NaN where nothing was observed, and forecasts too where the fit failed.
    fits : pandas.DataFrame
        The ``order`` of each fit, indexed by its window's last time. A stack's is the highest of its members'.
    doubts : pandas.DataFrame
        The ``cause`` and ``message`` of each warning that a window would have given, indexed likewise.
    failures : pandas.DataFrame
        A ``message`` for each time from which there is no forecast, because the fit failed.
    method, prob, interval
        As given to `backtest`.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> model = bt.Model(bt.datasets.load("mast")["2017-06"], "t", 1)
    >>> bt.backtest(model, 600, method="map", steps=[1, 6]).summary()["n"].tolist()
    [120, 115]
    """

    table: pd.DataFrame
    fits: pd.DataFrame
    doubts: pd.DataFrame
    failures: pd.DataFrame
    method: str
    prob: float
    interval: str
    _plan: Plan

    def summary(self) -> pd.DataFrame:
        """Average the scores at each step ahead. Lower scores are better.

        Returns
        -------
        pandas.DataFrame
            A row a step, over its ``n`` forecasts that have an observation. ``mae`` is the median's error and
            ``rmse`` the mean's; ``coverage`` (a fraction) and ``width`` are the interval's. ``crps`` is in the data's
            units. ``log_score`` is the mean of the finite log scores, and ``n_infinite`` counts the others.
        """
        scored = self.table[is_scored(self.table)]
        groups = {step: rows for step, rows in scored.groupby("step")}
        rows = [mean_scores(groups.get(step, scored.iloc[:0])) for step in self._plan.schedule.steps]
        return pd.DataFrame(rows, pd.Index(self._plan.schedule.steps, name="step"))

    def _pit(self, step: int | None) -> pd.Series:
        steps = self._plan.schedule.steps
        if step is not None and whole_number(step, "step", 1) not in steps:
            raise InputError(f"The backtest has no step {step}. Choose one of its steps: {_listed(steps)}.")
        return self.table.loc[self.table["step"] == (step or steps[0]), "pit"]

    def plot_pit(self, step: int | None = None, *, bins: int | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the histogram of the PIT values, with a band in which a calibrated one should lie.

        A U means intervals that are too narrow, and a hump too wide. Beyond one step, neighbouring forecasts
        share their errors, so the band is too narrow.

        Parameters
        ----------
        step : int, optional
            How many steps ahead. By default it is the backtest's first.
        bins : int, optional
            How many bars. By default that depends on the number of forecasts.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.plots.calibration import plot_pit

        return plot_pit(self._pit(step), bins=bins, ax=ax)

    def plot_reliability(self, step: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the share of observations below each forecast quantile, which should follow the diagonal.

        Parameters
        ----------
        step : int, optional
            How many steps ahead. By default it is the backtest's first.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.plots.calibration import plot_reliability

        return plot_reliability(self._pit(step), ax=ax)

    def plot_horizon(self, score: str = "crps", *, label: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw a score against the steps ahead.

        Parameters
        ----------
        score : str
            A column of `summary`.
        label : str, optional
            The line's name in the legend. To set models side by side, draw each on one `ax` with its own label.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from bayes_tghar.plots.horizon import plot_horizon

        return plot_horizon(self.summary(), score, prob=self.prob, label=label, ax=ax)

    def _notes(self) -> list[str]:
        """All that qualifies the scores."""
        notes, table = [], self.table
        if len(self.failures):
            notes.append(
                f"The fit failed at {len(self.failures):,} of {len(self._plan.schedule.origins):,} origins, which "
                f"have no forecast. First at {self.failures.index[0]}: {self.failures['message'].iloc[0]}"
            )
        if len(self.doubts):
            counts = self.doubts["cause"].value_counts()
            first = self.doubts[self.doubts["cause"] == counts.index[0]]
            notes.append(
                f"{self.doubts.index.nunique():,} of {len(self.fits):,} fits are doubtful "
                f"({', '.join(f'{cause}: {count:,}' for cause, count in counts.items())}). "
                f"For example, at {first.index[0]}: {first['message'].iloc[0]}"
            )
        if (infinite := np.isinf(table["log_score"])).any():
            observed, cause = (
                table["observed"][infinite],
                "An h of 0 bounds the range; a posterior with h free has no such bound.",
            )
            if (observed < self._plan.limits.lower).any():
                cause = "Some lie below the floor: correct them, or change lower."
            elif (observed > self._plan.limits.upper).any():
                cause = "Some lie above the cap: correct them, or change upper."
            notes.append(
                f"{infinite.sum():,} log scores are infinite, and are counted apart as n_infinite: their forecasts "
                f"held the observation impossible. {cause}"
            )
        if absent := int((table["median"].notna() & ~np.isfinite(table["mean"])).sum()):
            notes.append(f"{absent:,} forecasts have no mean, and so no rmse, because h is 1 or more. Use the mae.")
        if not is_scored(table).any():
            notes.append("No forecast has an observation to be scored by. Shorten the window, or give more data.")
        return notes

    def _card(self) -> Card:
        schedule = self._plan.schedule
        current = "reweighted in between" if self.method in BAYESIAN else "one at each origin"
        renewal = f"one in {schedule.refit_every:,} steps" if schedule.refit_every else current
        facts = {
            "model": self._plan.model,
            "window": f"{schedule.window:,} steps, {'expanding' if schedule.expanding else 'rolling'}",
            "targets": f"{self.table.index[0]} to {self.table.index[-1]}",
            "fits": f"{len(self.fits):,} by {self.method}, {renewal}",
            "interval": f"{100 * self.prob:g}% {self.interval}",
        }
        return Card("Backtest", facts, self.summary(), self._notes(), rows=8)

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def plan_of(backtest: Backtest) -> Plan:
    return backtest._plan


def notes_of(backtest: Backtest) -> list[str]:
    return backtest._notes()


def _listed(steps: tuple[int, ...]) -> str:
    return f"1 to {steps[-1]}" if steps[-1] == len(steps) > 2 else ", ".join(map(str, steps))
