"""Fits to windows of one series, each from nothing but its own window."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.course import Course
from bayes_tghar.core.parameters import Parameters
from bayes_tghar.core.transform import Array
from bayes_tghar.data.design import Columns
from bayes_tghar.data.observations import Observations
from bayes_tghar.inference.doubts import data_doubts
from bayes_tghar.inference.methods import estimate
from bayes_tghar.inference.mode import Start
from bayes_tghar.inference.problem import Doubt
from bayes_tghar.labelled.setting import Setting


@dataclass(frozen=True, eq=False)
class _Window(Setting):
    """A setting whose columns are cut from the whole series'.

    Seasons and the trend then keep their origin, so a prior, a fixed value or a warm start means the same in
    every window. The clock of its data is never read.
    """

    columns: Array

    @cached_property
    def design(self) -> Array:
        return self.columns


@dataclass(frozen=True, eq=False)
class WindowFit:
    """Draws from the values at the positions from `start` up to `stop`."""

    start: int
    stop: int
    parameters: Parameters
    doubts: tuple[Doubt, ...]
    curvature: Array | None


@dataclass(frozen=True, eq=False)
class Windows:
    """A series to be fitted piece by piece. Forecasts may reach `overhang` steps past its end."""

    whole: Setting
    method: str
    options: dict[str, Any]
    overhang: int

    @cached_property
    def _design(self) -> Array:
        # Forecasts past the end are thrown away, so any columns will do there.
        return np.pad(self.whole.design, ((0, 0), (0, self.overhang)), "edge")

    @cached_property
    def _spline_rows(self) -> Any:
        return np.flatnonzero([k for columns in self.whole.specification.columns for k in columns.wiggles])

    def _columns(self, start: int, stop: int, end: int) -> Array:
        """The design from `start` up to `end`, with splines that stretch over the window and are flat after it."""
        design = self._design[:, start:end]
        if self._spline_rows.size:
            design, splines = design.copy(), [Columns(smooth=part.smooth) for part in self.whole.specification.columns]
            design[self._spline_rows] = [
                row for part in splines for row in part.rows(self.whole.data, 0, design.shape[1], stop - start)
            ]
        return design

    def fit(self, start: int, stop: int, rng: np.random.Generator, previous: WindowFit | None) -> WindowFit:
        """Choose the units, the default priors and any automatic order from this window, and fit it."""
        specification, data = self.whole.specification, self.whole.data
        window = _Window(specification, Observations(data.y[start:stop], data.clock), self._columns(start, stop, stop))
        units, begin = window.units(window.order), None
        if specification.order is None and self.method in ("map", "mle"):
            begin = Start(window.auto_orders.theta[window.order, : units.sizes.total])
        # A doubted fit may be a degenerate maximum, which would hold later searches after its cause had gone.
        elif previous and previous.curvature is not None and not previous.doubts:
            same = previous.parameters.sizes == units.sizes
            begin = Start(units.theta(previous.parameters)[0], previous.curvature) if same else None
        problem = window.problem(units)
        result = estimate(problem, self.method, self.options, rng, False, begin)
        theta = result.theta.reshape(-1, units.sizes.total)
        doubts = data_doubts(problem, theta) + result.doubts
        return WindowFit(start, stop, window.parameters(units, theta), doubts, result.curvature)

    def course(self, fit: WindowFit, end: int) -> Course:
        """The fit's draws along the values from its window's start, which is their time 0, up to `end`."""
        design = self._columns(fit.start, fit.stop, end + self.overhang)
        return fit.parameters.course(self.whole.data.y[fit.start : end], design)
