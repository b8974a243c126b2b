"""Reasons to doubt a fit that lie in the data, whichever method made it."""

import numpy as np

from bayes_tghar.core.links import FACTORS, OMEGA, G, H
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt
from bayes_tghar.inference.mode import LARGEST_PARTIAL, LEAST_OMEGA
from bayes_tghar.model.problem import Problem

_HEAVY = 0.7
_SKEWED = 3.0


def _ties(problem: Problem, scale: float, g: float, h: float) -> Doubt | None:
    """Ties are blamed when they are most of the data, or when they are many and the fit has bent to them."""
    steps = abs(np.diff(problem.y))
    steps = steps[steps == steps]
    repeats = np.count_nonzero(steps == 0) / max(steps.size, 1)
    if repeats < 0.02 and h < 0.3:
        return None
    values, counts = np.unique(problem.y[~np.isnan(problem.y)], return_counts=True)
    commonest, resolution = counts.max() / counts.sum(), np.median(np.diff(values))
    share = max(repeats, commonest) if counts.max() > 2 else 0.0
    if share < 0.5 and not (share >= 0.1 and (h >= 0.3 or abs(g) >= _SKEWED / 2 or scale < resolution / 2)):
        return None
    fact = (
        f"{repeats:.0%} of values repeat the one before"
        if repeats > commonest
        else f"{commonest:.0%} of values are equal"
    )
    return Doubt(
        "ties",
        f"The data have many ties: {fact}. Ties from rounding, calms or a stuck sensor drive omega toward 0 "
        f"and h or g upward (here {h:.2f} and {g:.2f}). Give lower or upper if they sit at a limit, set filled-in "
        "values to NaN, or say how values were written down, as in recorded=Recorded(floor=0, step=1).",
    )


def _gaps(problem: Problem) -> Doubt | None:
    observed, lags = np.count_nonzero(~np.isnan(problem.y)), problem.space.lags
    terms = np.count_nonzero(problem.process.has_term(problem.y, lags)) if observed < problem.y.size else observed
    if terms >= 0.75 * (observed - lags.max(initial=0)):
        return None
    return Doubt(
        "gaps",
        f"Gaps leave only {terms:,} of {observed:,} observations with all {lags.size} lags, and "
        "model e discards the rest. Use kind='t', which uses them all, or a lower order.",
    )


def data_doubts(problem: Problem, theta: Array) -> tuple[Doubt, ...]:
    """The doubts about draws of theta, shape (draws, entries), the likeliest cause first."""
    typical, free, lags = (
        np.median(theta, axis=0) if len(theta) > 1 else theta[0],
        problem.free,
        problem.space.slots[FACTORS],
    )
    scale, h = typical[OMEGA], typical[H] if H in free else 0.0
    scale *= np.prod(1 - typical[lags] ** 2) ** problem.process.VARIANCE_POWER
    is_tied = OMEGA in free and not problem.is_binned
    doubts = [_ties(problem, scale, typical[G] if G in free else 0.0, h) if is_tied else None]
    if doubts[0] is None and OMEGA in free and scale < 1000 * LEAST_OMEGA:
        message = (
            "omega has shrunk to nothing: the model explains the series exactly, or the series is too short. "
            "Check that it is measured and not computed, or give more data."
        )
        doubts.append(Doubt("no noise", message))
    elif doubts[0] is None and (h > _HEAVY or (G in free and abs(typical[G]) > _SKEWED)):
        message = (
            f"The tails are extremely heavy (g is {typical[G]:.2f} and h is {typical[H]:.2f}), so means and outer "
            "quantiles are unreliable. Look for wild values or markers such as -999; or try warp='log', "
            "or a scale that moves."
        )
        doubts.append(Doubt("heavy tails", message))
    edge = min(LARGEST_PARTIAL, 1 - 0.1 / problem.terms)  # a memory ten times as long as the series
    if free.size and free[-1] >= lags.start and abs(typical[lags]).max() >= edge:
        message = (
            "phi is at the edge of stationarity, a unit root, so xi and long forecasts mean little. Try "
            "trend=True or seasons, the differences of the series, or fit('nuts')."
        )
        doubts.append(Doubt("unit root", message))
    if len(theta) == 1 and problem.terms < 3 * free.size:
        message = (
            f"{problem.terms} points are too few to estimate {free.size} parameters, so plug-in intervals will "
            "be far too narrow. Use fit('nuts'), or more data."
        )
        doubts.append(Doubt("short", message))
    return tuple(doubt for doubt in (*doubts, _gaps(problem)) if doubt)
