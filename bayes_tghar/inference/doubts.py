"""Reasons to doubt a fit or a forecast that lie in the data, whichever method made it."""

import math

import numpy as np

from bayes_tghar.core.components import Components
from bayes_tghar.core.links import FACTORS, MOTION, OMEGA, G, H
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt
from bayes_tghar.inference.mode import LARGEST_PARTIAL, LEAST_OMEGA
from bayes_tghar.model.prediction import Prediction
from bayes_tghar.model.problem import Problem

_HEAVY = 0.7
_SKEWED = 3.0
_PILE, _NEARLY_ALL = 0.2, 0.8
_LARGEST_MOTION = 10.0

ABSURD, ABSURD_IF_GIVEN = 4.0, 50.0
"""How many times the data's range a 5% or 95% quantile may lie outside it. Given parameters owe the data nothing."""
_SCORE = 1.645
_CHECKED_TIMES = 4


def _ties(problem: Problem, scale: float, g: float, h: float) -> Doubt | None:
    """Ties are blamed when they are most of the data, or when they are many and the fit has bent to them."""
    y = problem.y if problem.weights.all() else np.where(problem.weights > 0, problem.y, np.nan)
    steps = abs(np.diff(y))
    steps = steps[steps == steps]
    repeats = np.count_nonzero(steps == 0) / max(steps.size, 1)
    if repeats < 0.02 and h < 0.3:
        return None
    values, counts = np.unique(y[~np.isnan(y)], return_counts=True)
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


def _pile(problem: Problem, g: float, h: float) -> Doubt | None:
    """Bins bound the likelihood, but the tails still bend to make a pile at a limit that was not declared."""
    if h < 0.3 and abs(g) < _SKEWED / 2:
        return None
    y, is_open = problem.y, np.isfinite(problem.series).all(axis=0)
    for name, keyword, end in ("least", "lower", np.nanmin(y)), ("largest", "upper", np.nanmax(y)):
        if (share := np.count_nonzero(is_open & (y == end)) / np.count_nonzero(y == y)) >= _PILE:
            message = (
                f"The data have many ties: {share:.0%} of values equal the {name}, and the tails have bent to them "
                f"(g is {g:.2f} and h is {h:.2f}). If that is a limit of the instrument, give it as {keyword}."
            )
            return Doubt("ties", message)
    return None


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


def censoring_doubt(problem: Problem, each: int) -> Doubt | None:
    """The doubt about a series that is nearly all at its limits, with too few other values for `each` a parameter."""
    observed, free = np.count_nonzero(~np.isnan(problem.y)) if problem.censored else 0, problem.free.size
    if problem.censored <= _NEARLY_ALL * observed or observed - problem.censored > each * free:
        return None
    return Doubt(
        "almost all censored",
        f"y is almost all at a limit, such as zeros: only {observed - problem.censored} of its {observed:,} values are "
        f"not, which is too few to estimate {free} parameters. Give a longer series, or totals over longer steps. "
        "fit('nuts') gives a forecast even so, which rests largely on the priors.",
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
    g, doubts = typical[G] if G in free else 0.0, list[Doubt | None]([None])
    if OMEGA in free:
        doubts[0] = _pile(problem, g, h) if problem.is_binned else _ties(problem, scale, g, h)
    doubts[0] = doubts[0] or censoring_doubt(problem, 3 if len(theta) == 1 else 1)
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
    moving = problem.space.slots[MOTION]
    if abs(typical[free[(free >= moving.start) & (free < moving.stop)]]).max(initial=0) > _LARGEST_MOTION:
        message = (
            "The moving scale's coefficients have run away, so it swings by many orders of magnitude. Use fit('map') "
            "or fit('nuts'), whose priors hold them, or a constant scale."
        )
        doubts.append(Doubt("runaway scale", message))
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


def _is_plainly_within(components: Components, low: float, high: float) -> bool:
    """Whether a quick bound puts every component's 5% and 95% quantiles between two values."""
    loc, omega, g, h, m, s = components.arrays
    z = float(abs(m).max() + _SCORE * s.max())
    spread = omega.max() * z * math.exp(min(abs(g).max() * z + h.max() * z * z / 2, 100.0))
    return not components.warps and bool(low <= loc.min() - spread and loc.max() + spread <= high)


def _likely_cause(prediction: Prediction, components: Components, has_drifted: bool) -> str:
    y = prediction.history.y[~np.isnan(prediction.history.y)]
    edges, g, h = prediction.edges(np.full(len(prediction.index), np.median(y))), components.g, components.h
    tied = max(np.unique(y, return_counts=True)[1].max() - 1, np.count_nonzero(y[1:] == y[:-1])) / y.size
    if has_drifted:
        return "a mean that drifts. Check the covariates' future values and any trend, or look less far ahead"
    if tied >= 0.02 and not len(edges):
        return (
            f"ties, which are {tied:.0%} of the values and were taken as exact. Say how values were written down, as "
            "in recorded=Recorded(floor=0, step=1), and fit by 'nuts', 'laplace', 'map' or 'mle'"
        )
    if np.median(h) >= 0.3 or abs(np.median(g)) >= 1:
        return (
            f"heavy tails (g is {np.median(g):.2f} and h is {np.median(h):.2f}), from wild values or a scale that "
            "changes. Look for markers such as -999, or try another warp or a scale that moves"
        )
    return "a scale far larger than the data's. Check what omega follows and any warp, or give more data"


def forecast_doubt(prediction: Prediction, room: float = ABSURD) -> Doubt | None:
    """The doubt about a forecast whose 90% interval leaves the data's range by more than `room` times that range."""
    least, most = float(np.fmin.reduce(prediction.history.y)), float(np.fmax.reduce(prediction.history.y))
    if least == most:  # no range to judge by
        return None
    low, high = least - room * (most - least), most + room * (most - least)
    # A forecast too long to keep is judged by its first chunk, since its others would have to be made twice.
    for rows, whole in prediction.kept or [next(prediction.made())]:
        ends = -math.inf if whole.limits.lower >= low else low, math.inf if whole.limits.upper <= high else high
        if _is_plainly_within(whole.components, *ends):
            continue
        times = np.unique(np.linspace(0, rows.stop - rows.start - 1, _CHECKED_TIMES).astype(int))
        mixture = whole.at(times)
        outside = np.maximum(mixture.cdf(np.full(times.size, low)), 1 - mixture.cdf(np.full(times.size, high)))
        if outside.max() > 0.05:
            worst = mixture.at(slice(outside.argmax(), outside.argmax() + 1))
            start, stop = worst.quantile(np.array([0.05, 0.95]))[0]
            centre = worst.components.loc if not worst.components.warps else worst.quantile(np.array([0.5]))
            cause = _likely_cause(prediction, worst.components, not low <= np.median(centre) <= high)
            return Doubt(
                "absurd forecast",
                f"The forecast lies far outside the data, which run from {least:.4g} to {most:.4g}: its 90% interval "
                f"for {prediction.index[rows.start + times[outside.argmax()]]} is {start:.4g} to {stop:.4g}. "
                f"The likely cause is {cause}.",
            )
    return None
