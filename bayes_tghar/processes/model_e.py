"""Model e: D[t] = phi . (D[t-1], ...) + E[t] + ma . (E[t-1], ...), where D = X - mu and E[t] = omega * tau(Z[t]).

Z is white noise. The lags are the values as they were recorded, so the product of the terms is exact in bins too.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import (
    autocovariances,
    colour,
    innovation_variance,
    last_complete_run,
    psi_power_sums,
    undo_average,
    undo_average_pullback,
    whiten,
    whiten_pullback,
)
from bayes_tghar.core.bins import bin_terms, exact_weights, gaussianise_bins, gaussianise_bins_pullback
from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.components import NO_LIMITS, Components
from bayes_tghar.core.course import Course, choose, dense, spans
from bayes_tghar.core.curve import accumulate, deviations, load
from bayes_tghar.core.elementary import LOG_SQRT_2PI
from bayes_tghar.core.gaussianise import SEGMENT, gaussianise, gaussianise_pullback
from bayes_tghar.core.links import FACTORS
from bayes_tghar.core.mixture import standard_scores
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.parts import scales, scales_pullback
from bayes_tghar.processes.kalman import Filter
from bayes_tghar.processes.likelihood import Likelihood, begin, finish
from bayes_tghar.processes.recursion import PARTICLES, Recursion

SLOTS = frozenset(range(FACTORS + 1))
VARIANCE_POWER = 0.0
TRANSFORM_FIRST = False

_LARGEST_SCORE = 5.0  # of an innovation that drives the latent autoregression


@summing
def _white_noise_density(z: Array, weights: Array, start: int) -> tuple[float, Array]:
    value, d_z = 0.0, np.empty(z.size)
    load(weights, start, z.size, d_z)
    for t in range(z.size):
        value -= 0.0 if math.isnan(z[t]) | (d_z[t] == 0.0) else d_z[t] * (0.5 * z[t] * z[t] + LOG_SQRT_2PI)
        d_z[t] *= -z[t]
    return value, d_z


@summing
def _white_noise_bins(low: Array, high: Array, weights: Array, start: int) -> tuple[float, Array]:
    value, terms, weight = 0.0, bin_terms(low, high), np.empty(low.size)
    load(weights, start, low.size, weight)
    for t in range(low.size):
        counts = not (math.isnan(low[t]) | (weight[t] == 0.0))
        value += weight[t] * terms[0, t] if counts else 0.0
        terms[1, t], terms[2, t] = (weight[t] * terms[1, t], weight[t] * terms[2, t]) if counts else (0.0, 0.0)
    return value, terms[1:]


@kernel
def _log_likelihood(
    x: Array, offsets: Array, weights: Array, lags: Indices, mu: Array, omega: Array, g: Array, h: Array,
    phi: Array, ma: Array, motion: Array, knots: int,
) -> Likelihood:  # fmt: skip
    """The sum of the terms of the values that are observed along with their lags."""
    value, d_offsets, gradients = begin(x, offsets, weights, (mu, omega, g, h, phi, ma, motion))
    d_mu, d_omega, d_g, d_h, d_phi, d_ma, d_motion = gradients
    # The gradient of what remembers the past runs backward through the whole series, which cannot then be cut up.
    length, done, counted = x.size if motion.size or ma.size else SEGMENT, phi.size, exact_weights(weights, offsets)
    while done < x.size and math.isfinite(value):
        start, done = done - phi.size, min(done + length, x.size)
        deviation = deviations(x, mu, start, done)
        innovation = whiten(deviation, phi, lags)
        undo_average(innovation, ma)
        scale, d_scale, parts = omega, d_omega, d_offsets
        if motion.size:
            (scale, parts), d_scale = scales(deviation, innovation, omega, motion), np.zeros(x.size)
        curves, d_curves = (scale, g, h), (d_scale, d_g, d_h)
        if offsets.size:
            rows = gaussianise_bins(innovation, offsets, start, scale, g, h)
            latent, d_z = _white_noise_bins(rows[2], rows[3], weights, start)
            value += latent + gaussianise_bins_pullback(rows, d_z, start, counted, curves, d_curves, d_offsets)
            pull = d_z[0]
        else:
            z = gaussianise(innovation, start, scale, g, h, knots)
            latent, pull = _white_noise_density(z, weights, start)
            value += latent + gaussianise_pullback(
                innovation, z, pull, start, phi.size, counted, curves, d_curves, knots
            )
        if motion.size:
            d_level = scales_pullback(deviation, innovation, motion, scale, parts, d_scale, pull, d_omega, d_motion)
            accumulate(d_mu, start, pull.size, d_level, -1.0)
        undo_average_pullback(innovation, ma, pull, d_ma)
        accumulate(d_mu, start, pull.size, whiten_pullback(deviation, phi, lags, pull, d_phi), -1.0)
    return finish(value, d_offsets, gradients)


def likelihood(is_plain: bool) -> Any:
    return _log_likelihood


def has_term(y: Array, lags: Indices) -> NDArray[np.bool_]:
    seen, order = ~np.isnan(y), min(lags[-1], y.size) if lags.size else 0
    complete = seen.copy()
    complete[:order] = False
    for lag in lags if order < y.size else ():
        complete[order:] &= seen[order - lag : y.size - lag]
    return complete


def transformed(deviations: Array, phi: Array, lags: Indices) -> tuple[Array, float]:
    return whiten(deviations, phi, lags), max(1 - float(phi.sum()), 0.01)


def latent(course: Course, times: Indices) -> Array:
    used, scores, done = has_term(course.y, course.lags), np.zeros(course.y.size), 0
    for chunk in one_step(course):
        now, done = done + np.flatnonzero(used[done : done + len(chunk)]), done + len(chunk)
        if now.size:
            edges = course.edges[:, now] if len(course.edges) else course.edges
            scores[now] = standard_scores(chunk.at(now - done), course.y[now], edges)[:, 0]
    return np.where(used, colour(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE), dense(course.phi[0])), np.nan)[times]


def one_step(course: Course, start: int = 0) -> Iterator[Components]:
    state = Recursion.observed(course, start)
    for first, last in spans(start, course.y.size, course.draws):
        yield state.observe(last - first)


def _is_gaussian(course: Course, start: int, stop: int) -> bool:
    over_time = (course.curves(*span) for span in spans(start, stop, course.draws))
    is_linear = course.censoring == NO_LIMITS and not course.motion.any()
    return is_linear and not any(part.g.any() or part.h.any() for part in over_time)


def _gaussian_forecast(course: Course, steps: int) -> Iterator[Components]:
    """At g = h = 0 every forecast is normal, and the Kalman filter gives it, through gaps too."""
    now, share = course.y.size, innovation_variance(course.phi)
    state, y = Filter.stationary(course.phi, course.lags, course.ma, 1.0), course.span(0, now + steps).y
    for part in (course.forgotten(now), now), (now, now + steps):
        for start, stop in spans(*part, course.draws):
            curves = course.curves(start, stop)
            deviation = course.warped(y[start:stop]) - curves.mu
            mean, sd = state.observe(deviation, deviation, curves.omega**2 / share)
            if start >= now:
                yield course.components(curves.mu + mean, sd, curves)


def _stratified_noise(times: int, count: int, rng: np.random.Generator) -> Array:
    """Normal noise with one value in each of `count` equally likely strata at each time."""
    strata = rng.permuted(np.broadcast_to(np.arange(count), (times, count)), axis=1)
    return ndtri((strata + rng.uniform(1e-12, 1 - 1e-12, (times, count))) / count)


def forecast(course: Course, steps: int, rng: np.random.Generator, least: int = PARTICLES) -> Iterator[Components]:
    now, exact = course.y.size, 0
    anchor = last_complete_run(course.y, course.order)
    if anchor and _is_gaussian(course, anchor, now + steps):
        yield from _gaussian_forecast(course, steps)
        return
    if anchor == now:
        # The next step has one component a draw, and so has every step of a model with no memory.
        exact = 1 if course.order or course.ma.size or course.motion.size else steps
        yield from one_step(course.span(0, now + exact), now)
    if exact == steps:
        return
    state = Recursion.particles(course, least, rng)
    for part in (0, exact), (exact, steps):
        for first, last in spans(*part, state.draw.size):
            components, _ = state.simulate(_stratified_noise(last - first, state.draw.size, rng))
            if first >= exact:
                yield replace(components, draw=state.draw)


def stationary(course: Course, start: int, rng: np.random.Generator) -> Recursion:
    return Recursion.stationary(course, start, rng)


def conditional(course: Course, paths: int, rng: np.random.Generator) -> Recursion:
    state = Recursion.particles(course, max(paths, PARTICLES), rng)
    return state.take(choose(state.draw.size, paths, rng))


def resumed(course: Course, rng: np.random.Generator) -> Recursion:
    if last_complete_run(course.y, course.order) == course.y.size:
        return Recursion.observed(course, course.y.size)
    # A filter of all the draws at once would also weigh them against each other.
    each = [conditional(course.take(draw), 1, rng) for draw in np.arange(course.draws)[:, None]]
    state = (np.hstack([getattr(one, name) for one in each]) for name in ("recent", "innovations", "past"))
    recent, innovations, past = state
    return Recursion(course, course.y.size, recent, innovations, past, np.arange(course.draws))


def moments(xi: Array, omega: Array, g: Array, h: Array, phi: Array, ma: Array, lags: int) -> tukey.Moments:
    gamma, variance = autocovariances(phi, ma, lags), tukey.variance(g, h)
    squares, (cubes, fourths) = gamma[:, 0], psi_power_sums(dense(phi), dense(ma)).T
    return tukey.Moments(
        mean=xi + omega * tukey.mean(g, h) * (1 + ma.sum(axis=1)) / (1 - phi.sum(axis=1)),
        sd=omega * np.sqrt(squares * variance),
        skewness=cubes / squares**1.5 * tukey.skewness(g, h),
        kurtosis=fourths / squares**2 * tukey.excess_kurtosis(g, h),
        acf=np.where(np.isfinite(variance)[:, None], gamma / gamma[:, :1], np.nan),
    )
