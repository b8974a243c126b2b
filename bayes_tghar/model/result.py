"""What a fit method found, with the history that it forecasts from."""

import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.components import Components, Limits, chunks_at
from bayes_tghar.core.course import Course, choose, dense
from bayes_tghar.core.mixture import Mixture, standard_scores
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.model.evidence import Evidence
from bayes_tghar.model.prediction import Prediction
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.model.specification import Specification
from bayes_tghar.processes import PROCESSES
from bayes_tghar.processes.paths import independent_paths, stationary_paths, walk


def criteria(loglik: Any, free: Any, terms: int) -> tuple[Any, Any]:
    """AIC and BIC."""
    return 2 * free - 2 * loglik, np.log(terms) * free - 2 * loglik


def check_horizon(specification: Specification, steps: int) -> None:
    if steps > specification.horizon:
        term = min(specification.all_terms, key=lambda term: term.horizon)
        raise InputError(
            f"The term {term.labels[0]!r} is known only {term.horizon:g} steps past the data, so this model cannot "
            f"look {steps} ahead. Use a longer lag, or Direct(model, steps), which has a fit for each lead."
        )


@dataclass(frozen=True, eq=False)
class Result:
    setting: Setting  # with its order decided
    history: Observations
    method: str  # a fit method, "fixed", "prior" or "given"
    parameters: Parameters  # the chains, one after another
    chains: int = 1
    options: dict[str, Any] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    sample_stats: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    curvature: Array | None = None

    def __post_init__(self) -> None:
        self.parameters.values.setflags(write=False)

    @property
    def specification(self) -> Specification:
        return self.setting.specification

    @property
    def shape(self) -> tuple[int, int]:
        """Chains, and draws in each."""
        return self.chains, len(self.parameters) // self.chains

    def with_draws(self, parameters: Parameters) -> "Result":
        return replace(self, parameters=parameters, chains=1)

    def appended(self, y: Any, exog: Any = None, others: Any = None) -> "Result":
        history = self.history.extended(y, exog, others)
        for part in self.specification.parts:
            part.check(history.y)
        return replace(self, history=history)

    def course(self, steps: int = 0, exog: Any = None) -> Course:
        """The draws along the history and the `steps` times after it."""
        data, now, specification = self.history, self.history.y.size, self.specification
        check_horizon(specification, steps)
        if exog is not None:
            data = replace(data, covariates=data.covariates.updated(exog, data.clock, np.arange(now, now + steps), now))
        data.covariates.check_horizon(data.clock, now, now + steps)
        design = specification.design(data, now + steps)
        if (unknown := np.isnan(design[:, now:])).any():
            label = [label for term in specification.all_terms for label in term.labels][unknown.any(axis=1).argmax()]
            raise InputError(f"The term {label!r} needs a value that is missing. Append it, or fill the gap.")
        return specification.course(self.parameters, data.y, design)

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """Which times of the history have a term in the likelihood."""
        return self.specification.process.has_term(self.course().y, self.parameters.space.lags)

    @cached_property
    def loglik(self) -> float:
        """The first draw's log-likelihood of the history."""
        course, specification = self.course().take(np.zeros(1, np.intp)), self.specification
        evidence = Evidence.of(specification, course.y, specification.weights(self.history), course.lags)
        series, curves = evidence.series(course.warps), course.curves(0, course.y.size)
        given = (*vars(curves).values(), course.phi, course.ma, course.motion)
        arguments = [
            dense(np.where(np.isnan(part), np.nanmax(part), part).ravel() if part.size else part[0]) for part in given
        ]
        is_plain = len(series) == evidence.weights.size == 1 and not course.ma.size
        kernel = specification.process.likelihood(is_plain)
        value = kernel(series[0], series[1:], evidence.weights, course.lags, *arguments, 0)[0]
        return float(value - evidence.log_widths + evidence.log_jacobian(course.warps))

    @property
    def criteria(self) -> tuple[float, float]:
        terms = max(np.ceil(np.sum(self.used * self.specification.weights(self.history))), 1)
        aic, bic = criteria(self.loglik, np.count_nonzero(~self.setting.held), terms)
        return float(aic), float(bic)

    def _prediction(self, positions: Any, index: Any, chunks: Any, paths: Any) -> Prediction:
        limits, edges = self.specification.limits, partial(self.specification.edges, positions=positions)
        return Prediction(index, partial(_mixtures, chunks, limits), paths, edges, self.history, limits)

    def forecast(self, steps: int, exog: Any, rng: np.random.Generator) -> Prediction:
        course, now, kind = self.course(steps, exog), self.history.y.size, self.specification.kind
        chunks, paths = partial(_ahead, kind, course, steps, rng), partial(_continued, kind, course, steps)
        return self._prediction(np.arange(now, now + steps), self.history.clock.index(now, now + steps), chunks, paths)

    def one_step(self) -> Prediction:
        chunks = partial(_at_times, self.specification.kind, self.course(), self.used)
        paths = partial(independent_paths, chunks, len(self.parameters))
        return self._prediction(np.flatnonzero(self.used), self.history.index[self.used], chunks, paths)

    def residuals(self) -> Array:
        """The normal score of each time that has a term, averaged over the draws."""
        prediction, y = self.one_step(), self.history.y[self.used]
        edges = prediction.edges(y)
        scores = [standard_scores(each.components, y[rows], edges[:, rows]) for rows, each in prediction.parts()]
        return np.concatenate([each.mean(axis=1) for each in scores])

    def simulate(self, start: int, steps: int, paths: int, exog: Any, rng: np.random.Generator) -> Array:
        """Stationary paths from a position on, shape (steps, paths), before any limit."""
        course = self.course(max(start + steps - self.history.y.size, 0), exog)
        if self.specification.horizon < np.inf:
            raise InputError("A model with terms of the past has no stationary paths. Use forecast(...).sample(...).")
        return stationary_paths(
            self.specification.process, course.take(choose(course.draws, paths, rng)), start, steps, rng
        )


def _mixtures(chunks: Callable[[], Iterable[Components]], limits: Limits) -> Iterator[Mixture]:
    return (Mixture(chunk, None, limits) for chunk in chunks())


def _ahead(kind: str, course: Course, steps: int, rng: np.random.Generator) -> Iterator[Components]:
    # A copy, so that a forecast too long to keep in memory is the same each time it is made again.
    return PROCESSES[kind].forecast(course, steps, copy.deepcopy(rng))


def _continued(kind: str, course: Course, steps: int, paths: int, rng: np.random.Generator) -> Array:
    return walk(PROCESSES[kind].conditional(course, paths, rng), steps, paths, rng)


def _at_times(kind: str, course: Course, used: Any) -> Iterator[Components]:
    return chunks_at(PROCESSES[kind].one_step(course), used)
