"""The one routine that fits a stack: try each candidate, weigh them, and learn how the leads' errors go together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt, InputError, UnfitSeries
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.model.result import check_horizon
from bayes_tghar.model.setting import Setting
from bayes_tghar.parts.terms.term import memo_of
from bayes_tghar.progress import track
from bayes_tghar.stacking.copula import correlation, normal_scores
from bayes_tghar.stacking.direct import try_direct
from bayes_tghar.stacking.iterated import try_iterated
from bayes_tghar.stacking.leads import Leads
from bayes_tghar.stacking.series import shared_series
from bayes_tghar.stacking.stacked import Entry, Stacked, shared_limits
from bayes_tghar.stacking.trial import Method, Timetable, Trial
from bayes_tghar.stacking.weights import chosen_weights, products

# The draws of each member's normal approximation: so many in all, and at least so many each.
_DRAWS, _LEAST_DRAWS = 300, 60
# A doubt is the stack's if the members that share it have most of the weight at some lead.
_TRUSTED = 0.6
_FEWEST_FORECASTS = 5


@dataclass(frozen=True, eq=False)
class Candidate:
    setting: Setting
    fitted_at: Mapping[int, int] | None = None  # the lead whose regression serves each. None: it is iterated
    favour: float = 1.0  # the weight that it is expected to earn, beside the others'


def stack_options(method: Any, options: Mapping[str, Any], candidates: int) -> dict[str, Any]:
    checked = checked_options(method, options)
    if method == "laplace" and options.get("draws") is None:
        checked["draws"] = max(_DRAWS // candidates // 2 * 2, _LEAST_DRAWS)
    return checked


def _run(trial: Trial, candidate: Candidate, timetable: Timetable, method: Method) -> Iterator[None]:
    if candidate.fitted_at is None:
        return try_iterated(trial, candidate.setting, timetable, method)
    fitted_at = {lead: own for lead, own in candidate.fitted_at.items() if lead in timetable.leads}
    return try_direct(trial, candidate.setting, fitted_at, timetable, method)


def _judged(
    trials: list[Trial], outcomes: Array, timetable: Timetable, available: Any
) -> tuple[Array, Array, list[Any]]:
    """At each lead: the products of the candidates' errors, what they are worth, and the origins that they rest on."""
    origins, leads = timetable.origins, timetable.leads
    losses, worth, used = np.full((len(leads), len(trials), len(trials)), np.nan), np.zeros(len(leads)), []
    span = np.ptp(origins) + 1 if origins.size else 1
    counts = 0.5 ** ((origins.max(initial=0) - origins) / span)
    for k, lead in enumerate(leads):
        values = np.array([trial.values[k] for trial in trials])
        known = np.isfinite(values).all(axis=2) & ~np.isnan(outcomes[k]) & available[k][:, None]
        tried = np.flatnonzero(known.sum(axis=1) >= max(known.sum(axis=1).max() / 4, _FEWEST_FORECASTS))
        used.append(common := known[tried].all(axis=0) & bool(tried.size))
        if common.sum() >= _FEWEST_FORECASTS:
            is_simulated = np.array([trials[j].is_simulated[k] for j in tried])
            losses[k][np.ix_(tried, tried)] = products(
                values[tried][:, common], is_simulated, outcomes[k, common], counts[common]
            )
            worth[k] = min(common.sum(), span * common.mean() / max(lead / 2, 1))
    return losses, worth, used


def _doubts(trials: Mapping[str, Trial], weights: Array, leads: Leads) -> tuple[Doubt, ...]:
    """One for each cause, from the members that matter."""
    found: dict[str, Doubt] = {}
    for lead, row in zip(leads, weights, strict=True):
        shares: Counter[str] = Counter()
        for weight, (name, trial) in sorted(zip(row, trials.items(), strict=True), key=lambda pair: pair[0]):
            for cause, message in dict(trial.members[lead].doubts).items() if weight else ():
                shares[cause] += weight
                if shares[cause] > _TRUSTED:
                    found.setdefault(cause, Doubt(cause, f"In the candidate {name!r}: " * (len(trials) > 1) + message))
    for name, trial in trials.items():
        if trial.failure:
            found.setdefault(
                "left out", Doubt("left out", f"The candidate {name!r} was left out. {trial.failure.message}")
            )
    return tuple(found.values())


def fit_stack(
    candidates: Mapping[str, Candidate],
    leads: Leads,
    name: str,
    options: dict[str, Any],
    rng: np.random.Generator,
    progress: bool | None = False,
) -> Stacked:
    """Fit by a method with checked options, and give no warning."""
    data, starts = shared_series({key: each.setting.data for key, each in candidates.items()})
    if all(each.fitted_at is None for each in candidates.values()):
        check_horizon(
            max((each.setting.specification for each in candidates.values()), key=lambda own: own.horizon), leads[-1]
        )
    timetable = Timetable.of(data.y, leads, data.y.size - max(starts.values()))
    trials = {key: Trial.blank(timetable) for key in candidates}
    methods = [Method(name, options, own) for own in rng.spawn(len(candidates))]
    work = (
        step
        for (key, candidate), method in zip(candidates.items(), methods, strict=True)
        for step in _run(trials[key], candidate, timetable.shifted(starts[key]), method)
    )
    for _ in track(work, len(candidates) * len(leads), "Fitting", progress):
        pass
    for each in candidates.values():
        memo_of(each.setting.data).clear()
    available = np.array([[lead in trial.members for trial in trials.values()] for lead in leads])
    if not available.any(axis=1).all():
        lead = leads[np.argmin(available.any(axis=1))]
        if failure := next((trial.failure for trial in trials.values() if trial.failure), None):
            raise UnfitSeries(failure.message, "too short")
        raise InputError(f"No candidate forecasts lead {lead}. Give each Direct the stack's steps.")
    entries = {
        key: Entry(each.setting.data, starts[key], each.fitted_at is not None, trials[key].members, trials[key].drivers)
        for key, each in candidates.items()
    }
    limits = shared_limits([entry.specification for entry in entries.values() if entry.members])
    for trial in trials.values():
        limits.clip(trial.values).sort(axis=2)
    outcomes = np.append(data.y, np.nan).take(np.add.outer(leads, timetable.origins) - 1, mode="clip")
    losses, worth, used = _judged(list(trials.values()), outcomes, timetable, available)
    expected = available * np.array([each.favour for each in candidates.values()])
    weights, scores = chosen_weights(losses, worth, expected, leads), np.full(outcomes.shape, np.nan)
    for k in np.flatnonzero(worth):
        # Taken from the outcome first, so that a blend of values on a limit still ties with it.
        errors = np.array([trial.values[k, used[k]] for trial in trials.values()]) - outcomes[k, used[k], None]
        scores[k, used[k]] = normal_scores(np.tensordot(weights[k], np.nan_to_num(errors), 1), rng)
    own = np.where(worth > 0, np.einsum("ki,kij,kj->k", weights, np.nan_to_num(losses), weights), np.nan)
    crps = np.column_stack([np.diagonal(losses, axis1=1, axis2=2), own])
    return Stacked(
        data, leads, entries, weights, crps, correlation(scores, data.y, leads), name, _doubts(trials, weights, leads)
    )
