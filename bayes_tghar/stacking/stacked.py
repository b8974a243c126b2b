"""A fitted stack as a record, and the forecast that it makes."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from bayes_tghar.core.components import Components, Limits
from bayes_tghar.core.course import ONE, ZERO
from bayes_tghar.core.links import WARP
from bayes_tghar.core.mixture import EXACT, Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError, warn
from bayes_tghar.model.prediction import Prediction
from bayes_tghar.model.result import Result
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts.terms.past import running_mean
from bayes_tghar.stacking.copula import joint_paths
from bayes_tghar.stacking.leads import Leads
from bayes_tghar.stacking.series import part_of, warped_once

# The paths that an iterated candidate would simulate if it had all the weight, and the fewest that it does.
_PATHS, _LEAST_PATHS = 2000, 200


@dataclass(frozen=True, eq=False)
class Entry:
    """One candidate, fitted. Its fits have no design, and their history is not kept up to date."""

    data: Observations  # those that it was fitted to
    start: int  # their position in the stack's series
    is_direct: bool
    members: dict[int, Result]  # by lead; several leads may share one
    drivers: dict[int, tuple[str, str]]

    @property
    def specification(self) -> Specification:
        """That of its first fit. They differ only in their terms."""
        return next(iter(self.members.values())).specification

    def seen(self, history: Observations) -> Observations:
        """Its own part of a history. A later value that its warp cannot take counts as the nearest that it has met."""
        is_whole = (history.covariates.names, history.others.names) == (
            self.data.covariates.names,
            self.data.others.names,
        )
        data = history if is_whole and not self.start else part_of(history, self.data, self.start)
        if (
            self.specification.first_warps
            and np.isinf(self.specification.first_warps.warp(data.y[self.data.y.size :, None])).any()
        ):
            outside = np.isinf(self.specification.warped(data).y)
            return replace(
                data, y=np.where(outside, np.clip(data.y, np.nanmin(self.data.y), np.nanmax(self.data.y)), data.y)
            )
        return data

    def _direct(self, data: Observations, leads: list[int], patience: float) -> Iterator[tuple[int, Components]]:
        now, warped = data.y.size, warped_once(self.specification, data)
        if gap := int(np.argmax(~np.isnan(data.y[::-1]))):
            leads = [lead for lead in leads if gap <= patience * lead]
        for tried in range(2):
            waiting = []
            for lead in leads:
                specification, draws = self.members[lead].specification, self.members[lead].parameters
                rows = [term.rows(warped, now + lead - 1, now + lead) for term in specification.all_terms]
                if np.isnan(design := np.concatenate([np.empty((0, 1)), *rows])).any():
                    waiting.append(lead)
                    continue
                curves, warps = draws.curves(design, 0, 1), specification.warps(draws.in_slot(WARP))
                yield (
                    lead,
                    Components(curves.mu, curves.omega, curves.g, curves.h, ZERO, ONE, np.arange(len(draws)), warps),
                )
            if tried or not (leads := waiting):
                return
            others = warped.others
            if others.names:
                others = replace(
                    others, values=running_mean(np.array([others.column(each, 0, now) for each in others.names]), 0)
                )
            warped = replace(warped, y=running_mean(warped.y[None], 0)[0], others=others)

    def _iterated(
        self, data: Observations, leads: list[int], paths: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, Components]]:
        with contextlib.suppress(InputError):  # a term needs a value that is missing
            course, done = replace(self.members[leads[0]], history=data).course(leads[-1]), 0
            for chunk in self.specification.process.forecast(course, leads[-1], rng, paths):
                yield from ((k, chunk.at(slice(k - done - 1, k - done))) for k in leads if 0 < k - done <= len(chunk))
                done += len(chunk)

    def components(
        self, history: Observations, weights: dict[int, float], patience: float, rng: np.random.Generator
    ) -> dict[int, Components]:
        """Its forecast at each of some leads at which it can make one.

        A regression takes the last value seen for the origin's, if it is no more than `patience` times the lead older.
        """
        if not (leads := [lead for lead in weights if lead in self.members]):
            return {}
        if self.is_direct:
            return dict(self._direct(self.seen(history), leads, patience))
        paths = max(round(_PATHS * max((weights[lead] for lead in leads if lead > 1), default=1.0)), _LEAST_PATHS)
        return dict(self._iterated(self.seen(history), leads, paths, rng))


def shared_limits(specifications: list[Specification]) -> Limits:
    """The tightest that any candidate declares, within the loosest that their warps allow."""
    declared = [Limits.between(each.lower, each.upper).within(each.censoring) for each in specifications]
    loosest = Limits.between(
        min(each.limits.lower for each in specifications), max(each.limits.upper for each in specifications)
    )
    return reduce(Limits.within, declared, loosest)


@dataclass(frozen=True, eq=False)
class Stacked:
    """The arrays have a row a lead, and a column a candidate."""

    history: Observations
    leads: Leads
    entries: dict[str, Entry]
    weights: Array
    scores: Array  # the CRPS in the trial, with the stack's own in a last column
    correlation: Array  # of the leads' normal scores
    method: str
    doubts: tuple[Doubt, ...]

    @cached_property
    def limits(self) -> Limits:
        return shared_limits([entry.specification for entry in self.entries.values() if entry.members])

    def appended(self, y: Any, exog: Any, others: Any) -> "Stacked":
        return replace(self, history=self.history.extended(y, exog, others))

    def edges(self, y: Array, positions: Any) -> Array:
        """The bins of values at these positions, as the first candidate that has any takes them."""
        each = (
            entry.specification.edges(y, positions - entry.start) for entry in self.entries.values() if entry.members
        )
        return next((edges for edges in each if len(edges)), EXACT)

    def mixtures(self, history: Observations, leads: Leads, rng: np.random.Generator) -> list[Mixture]:
        """The forecast at each of these leads. A candidate that a gap stops gives way to the rest."""
        history = replace(history)  # so that what the candidates work out from it is dropped at the end
        groups: dict[int, list[tuple[Components, float]]] = {lead: [] for lead in leads}
        rows = dict(zip(self.leads, self.weights, strict=True))
        for patience, least in (0.5, 0.0), (0.5, 1.0), (np.inf, 0.0):
            if not (waiting := [lead for lead in leads if not groups[lead]]):
                break
            for k, entry in enumerate(self.entries.values()):
                weights = {lead: weight for lead in waiting if (weight := rows[lead][k] + least)}
                for lead, parts in entry.components(history, weights, patience, rng).items():
                    groups[lead].append((parts, weights[lead]))
            if patience == np.inf and all(groups.values()):
                warn(
                    "The latest values of y are missing, so the last one seen stands in, and the intervals are too "
                    "narrow. Append them, or add an iterated Model to the stack, which forecasts through gaps."
                )
        if lacking := [lead for lead in leads if not groups[lead]]:
            raise InputError(f"At lead {lacking[0]} every candidate needs a value that is missing. Append it.")
        mixtures = []
        for group in groups.values():
            shares = np.concatenate([np.full(parts.draw.size, weight / parts.draw.size) for parts, weight in group])
            mixtures.append(
                Mixture(Components.joined([parts for parts, _ in group]), shares / shares.sum(), self.limits)
            )
        return mixtures

    def _with_future(self, exog: Any) -> Observations:
        data, now, leads = self.history, self.history.y.size, np.array(self.leads)
        if exog is not None:
            rows = now - 1 + leads if np.shape(exog)[:1] == leads.shape else np.arange(now, now + leads[-1])
            data = replace(data, covariates=data.covariates.updated(exog, data.clock, rows, now))
        if data.covariates.names:
            for lead in self.leads:
                data.covariates.check_horizon(data.clock, now + lead - 1, now + lead)
            # Between the leads, where only an iterated candidate's scale might notice, the last value stands.
            values = data.covariates.values.copy()
            values[:, now - 1 : now + leads[-1]] = running_mean(values[:, now - 1 : now + leads[-1]], 0)
            data = replace(data, covariates=replace(data.covariates, values=values))
        return data

    def forecast(self, exog: Any, rng: np.random.Generator) -> Prediction:
        data, now, leads = self._with_future(exog), self.history.y.size, np.array(self.leads)
        if data.others.names and data.others.values.shape[1] < now and not np.isnan(data.y[-1]):
            warn(
                f"others ends {now - data.others.values.shape[1]} steps before y, so its last values stand in, and "
                "the forecast is the worse for it. Pass others= to append."
            )
        mixtures, index = self.mixtures(data, self.leads, rng), data.clock.index(now, now + self.leads[-1])
        paths, edges = partial(joint_paths, mixtures, self.correlation), partial(self.edges, positions=now - 1 + leads)
        index = index if len(index) == leads.size else index[leads - 1]
        return Prediction(index, partial(iter, mixtures), paths, edges, self.history, self.limits)
