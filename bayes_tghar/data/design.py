"""The columns that a parameter is linear in: seasons, trend, splines and covariates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.data.terms import Season, duration_seconds
from bayes_tghar.errors import InputError

_SHORTEST_STEP = 1e-4  # seconds


def _turns(season: Season, clock: Clock, start: int, stop: int) -> Array:
    """How far through its cycle each time is, from 0 to 1."""
    if isinstance(season, str):
        time, period = clock.seconds(start, stop), duration_seconds(season)
    else:
        time, period = clock.steps(start, stop), season
    return (time - np.floor(time / period) * period) / period


def _splines(count: int, position: Array) -> Array:
    """Cubic splines on count + 1 even knots in [0, 1], flat at both ends. The k-th crosses zero k times."""
    from scipy.interpolate import CubicSpline

    knots = np.linspace(0, 1, count + 1)
    waves = np.cos(np.pi * np.outer(np.arange(1, count + 1), knots))
    return CubicSpline(knots, waves, axis=1, bc_type="clamped")(np.clip(position, 0, 1))


@dataclass(frozen=True)
class Columns:
    """One parameter's columns, in the order of the fields. `exog` names covariates of the observations."""

    seasons: tuple[Season, ...] = ()
    trend: bool = False
    smooth: int = 0
    exog: tuple[str, ...] = ()

    @cached_property
    def labels(self) -> tuple[str, ...]:
        periods = [season if isinstance(season, str) else f"{season:.12g}" for season in self.seasons]
        waves = [f"{wave}_{period}" for period in periods for wave in ("cos", "sin")]
        splines = [f"spline_{k + 1}" for k in range(self.smooth)]
        return (*waves, *["trend"] * self.trend, *splines, *self.exog)

    @property
    def wiggles(self) -> list[int]:
        """k for the k-th spline, and 0 for every other column."""
        return [0] * (2 * len(self.seasons) + self.trend) + [*range(1, self.smooth + 1)] + [0] * len(self.exog)

    @property
    def has_units(self) -> list[bool]:
        """Which columns have an origin and a scale of their own. The others swing between -1 and 1."""
        return [False] * 2 * len(self.seasons) + [True] * self.trend + [False] * self.smooth + [True] * len(self.exog)

    def check(self, clock: Clock) -> None:
        if self.seasons and clock.first.dtype.kind == "M" and (clock.step_seconds or 1.0) < _SHORTEST_STEP:
            raise InputError("At steps this short, a season's phase since 1970 is lost in rounding. Drop y's index.")
        for season in self.seasons:
            if isinstance(season, str) and not clock.is_timed:
                raise InputError(f"The season {season!r} is a duration, but y has no timestamps. Give it in steps.")
            step = (clock.step_seconds or np.diff(clock.seconds(0, 13)).mean()) if isinstance(season, str) else 1
            steps = duration_seconds(season) / step if isinstance(season, str) else season
            if steps <= 2:
                raise InputError(
                    f"The season {season!r} is {steps:g} steps long, too short to be seen in this series. "
                    "A season needs more than 2 steps."
                )

    def rows(self, data: Observations, start: int, stop: int, span: int) -> list[Array]:
        """The columns over positions start to stop. The splines stretch over the first `span` positions."""
        rows = []
        for season in self.seasons:
            angle = 2 * np.pi * _turns(season, data.clock, start, stop)
            rows += [np.cos(angle), np.sin(angle)]
        if self.trend:
            rows.append(np.arange(start, stop, dtype=float))
        if self.smooth:
            rows += list(_splines(self.smooth, np.arange(start, stop) / (span - 1)))
        return rows + [data.covariates.values[data.covariates.names.index(name), start:stop] for name in self.exog]


def check_independent(rows: Array, labels: tuple[str, ...], what: str) -> None:
    """Refuse columns, given at the observed times, that a constant and the columns before them explain."""
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"{what} has the column {twice!r} twice, so they are collinear. Drop or rename one.")
    centred = rows - rows.mean(axis=1, keepdims=True)
    reach = abs(centred).max(axis=1)
    constant = reach <= 1e-12 * abs(rows).max(axis=1)
    if constant.any():
        raise InputError(
            f"The column {labels[constant.argmax()]!r} of {what} is constant where y is observed, so it is "
            "collinear with the intercept, which the model already has. Drop it."
        )
    centred /= reach[:, None]
    products = centred @ centred.T
    correlation = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    if np.linalg.eigvalsh(correlation)[0] > 1e-11:
        return
    for j in range(1, len(labels)):
        sizes, directions = np.linalg.eigh(correlation[: j + 1, : j + 1])
        if sizes[0] <= 1e-11:
            partners = ", ".join(repr(labels[i]) for i in range(j) if abs(directions[i, 0]) > 1e-3)
            raise InputError(f"The column {labels[j]!r} of {what} is collinear with {partners}. Drop one of them.")
