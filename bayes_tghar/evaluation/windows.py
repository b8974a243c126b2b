"""Fits to windows of one series, each from nothing but its own window."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.course import Course
from bayes_tghar.inference.fitting import fit_setting
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.specification import Known


@dataclass(frozen=True, eq=False)
class WindowFit:
    """A fit to the values at the positions from `start` up to `stop`."""

    start: int
    stop: int
    result: Result


@dataclass(frozen=True, eq=False)
class Windows:
    """A series to be fitted piece by piece. Forecasts may reach `overhang` steps past its end."""

    whole: Setting
    method: str
    options: dict[str, Any]
    overhang: int

    @cached_property
    def _rows(self) -> Known:
        """The columns that are cut from the whole series'.

        A trend then keeps its origin, so a prior, a fixed value or a warm start means the same in every window.
        Forecasts past the end are thrown away, so any columns will do there.
        """
        data, terms = self.whole.data, [term for term in self.whole.given.all_terms if not term.is_local]
        return {term: np.pad(term.rows(data, 0, data.y.size), ((0, 0), (0, self.overhang)), "edge") for term in terms}

    def _known(self, start: int) -> Known:
        return {term: rows[:, start:] for term, rows in self._rows.items()}

    def fit(self, start: int, stop: int, rng: np.random.Generator, previous: WindowFit | None) -> WindowFit:
        """Decide from this window all that the model leaves to the data, and fit it."""
        given = self.whole.given
        parts = tuple(part.shifted(start) for part in given.parts)
        given = given if parts == given.parts else replace(given, parts=parts)
        setting = Setting.of(given, self.whole.data.window(start, stop), known=self._known(start), strict=False)
        earlier = previous.result if previous else None
        return WindowFit(start, stop, fit_setting(setting, self.method, self.options, rng, False, earlier))

    def course(self, fit: WindowFit, end: int) -> Course:
        """The fit's draws along the values from its window's start, which is their time 0, up to `end`."""
        specification, clock = fit.result.specification, fit.result.setting.data.clock
        data = self.whole.data.window(fit.start, end, clock)
        design = specification.design(data, data.y.size + self.overhang, known=self._known(fit.start))
        return specification.course(fit.result.parameters, data.y, design)
