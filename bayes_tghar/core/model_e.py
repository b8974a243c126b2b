"""Model e: D[t] = phi . (D[t-1], ..., D[t-p]) + omega * tau(Z[t]), where D = Y - mu and Z is white noise."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import (
    autocorrelations,
    innovation_variance,
    last_complete_run,
    psi_power_sums,
    step_down,
    whiten,
    whiten_pullback,
)
from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, choose, spans
from bayes_tghar.core.curve import accumulate, all_above, are_valid, deviations
from bayes_tghar.core.elementary import LOG_SQRT_2PI
from bayes_tghar.core.gaussianise import SEGMENT, Likelihood, finish, gaussianise, gaussianise_pullback
from bayes_tghar.core.kalman import Filter
from bayes_tghar.core.parameters import Moments, Parameters
from bayes_tghar.core.recursion import PARTICLES, Recursion
from bayes_tghar.core.transform import Array
from bayes_tghar.core.volatility import scales, scales_pullback

NAME = "e"
TRANSFORMS_PROCESS = False

_ZERO, _ONE = np.zeros((1, 1)), np.ones((1, 1))


@summing
def _white_noise_density(z: Array) -> tuple[float, Array]:
    value, d_z = 0.0, np.empty(z.size)
    for t in range(z.size):
        value -= 0.0 if math.isnan(z[t]) else 0.5 * z[t] * z[t] + LOG_SQRT_2PI
        d_z[t] = -z[t]
    return value, d_z


@kernel
def log_likelihood(
    y: Array, mu: Array, omega: Array, g: Array, h: Array, phi: Array, volatility: Array, knots: int
) -> Likelihood:
    """The sum of the log-densities of the values that are observed along with their p lags."""
    d_mu, d_omega, d_g, d_h = np.zeros(mu.size), np.zeros(omega.size), np.zeros(g.size), np.zeros(h.size)
    d_phi, d_volatility = np.zeros(phi.size), np.zeros(volatility.size)
    if volatility.size != 0 and volatility.size != 3:
        raise ValueError("volatility must have three coefficients: level, level squared and shocks.")
    valid = are_valid(y, mu, omega, g, h) and all_above(volatility, -math.inf)
    value = 0.0 if valid and step_down(phi)[1][-1] > 0.0 else -math.inf
    # The volatility's gradient runs backward through the whole series, so it cannot be cut into segments.
    length = y.size if volatility.size else SEGMENT
    done = phi.size
    while done < y.size and math.isfinite(value):
        start, done = done - phi.size, min(done + length, y.size)
        deviation = deviations(y, mu, start, done)
        innovation = whiten(deviation, phi)
        scale, d_scale, parts = omega, d_omega, np.empty((0, 0))
        if volatility.size:
            scale, parts = scales(deviation, innovation, omega, volatility)
            d_scale = np.zeros(y.size)
        z = gaussianise(innovation, start, scale, g, h, knots)
        latent, pull = _white_noise_density(z)
        value += latent
        value += gaussianise_pullback(innovation, z, pull, start, phi.size, (scale, g, h), (d_scale, d_g, d_h), knots)
        if volatility.size:
            d_level = scales_pullback(
                deviation, innovation, volatility, scale, parts, d_scale, pull, d_omega, d_volatility
            )
            accumulate(d_mu, start, pull.size, d_level, -1.0)
        accumulate(d_mu, start, pull.size, whiten_pullback(deviation, phi, pull, d_phi), -1.0)
    return finish(value, (d_mu, d_omega, d_g, d_h, d_phi, d_volatility))


def has_term(y: Array, order: int) -> np.ndarray:
    gaps = np.concatenate([[0], np.cumsum(np.isnan(y))])
    complete = np.zeros(y.size, dtype=bool)
    complete[order:] = gaps[order + 1 :] == gaps[: max(y.size - order, 0)]
    return complete


def one_step(course: Course, start: int = 0) -> Iterator[Components]:
    state = Recursion.observed(course, start)
    for first, last in spans(start, course.y.size, course.draws):
        curves, centre, scale = state.observe(last - first)
        yield Components(curves.mu + centre, scale, curves.g, curves.h, _ZERO, _ONE, np.arange(course.draws))


def _gaussian_forecast(course: Course, anchor: int, steps: int) -> Iterator[Components]:
    """At g = h = 0 every forecast is normal, and the Kalman filter gives it, through gaps too."""
    y, first = np.concatenate([course.y, np.full(steps, np.nan)]), anchor - course.order
    state = Filter.known(course.phi, y[first:anchor, None] - course.curves(first, anchor).mu)
    for part in (anchor, course.y.size), (course.y.size, y.size):
        for start, stop in spans(*part, course.draws):
            curves = course.curves(start, stop)
            mean, sd = state.observe(y[start:stop, None] - curves.mu, curves.omega**2)
            if start >= course.y.size:
                yield Components(curves.mu + mean, sd, _ZERO, _ZERO, _ZERO, _ONE, np.arange(course.draws))


def _is_gaussian(course: Course, start: int, stop: int) -> bool:
    over_time = (course.curves(*span) for span in spans(start, stop, course.draws))
    return not course.volatility.any() and not any(part.g.any() or part.h.any() for part in over_time)


def _stratified_noise(times: int, count: int, rng: np.random.Generator) -> Array:
    """Normal noise with one value in each of `count` equally likely strata at each time."""
    strata = rng.permuted(np.broadcast_to(np.arange(count), (times, count)), axis=1)
    return ndtri((strata + rng.uniform(1e-12, 1 - 1e-12, (times, count))) / count)


def forecast(course: Course, steps: int, rng: np.random.Generator) -> Iterator[Components]:
    now, exact = course.y.size, 0
    anchor = last_complete_run(course.y, course.order)
    if anchor and _is_gaussian(course, anchor, now + steps):
        yield from _gaussian_forecast(course, anchor, steps)
        return
    if anchor == now:
        # The next step has one component a draw, and so has every step of a model with no memory.
        exact = 1 if course.order or course.volatility.size else steps
        ahead = np.concatenate([course.y, np.full(exact, np.nan)])
        yield from one_step(Course(ahead, course.phi, course.volatility, course.curves), now)
    if exact == steps:
        return
    state = Recursion.particles(course, PARTICLES, rng)
    count = state.draw.size
    for part in (0, exact), (exact, steps):
        for first, last in spans(*part, count):
            curves, centre, scale, _ = state.simulate(_stratified_noise(last - first, count, rng))
            if first >= exact:
                yield Components(curves.mu + centre, scale, curves.g, curves.h, _ZERO, _ONE, state.draw)


def stationary(course: Course, start: int, rng: np.random.Generator) -> Recursion:
    return Recursion.stationary(course, start, rng)


def conditional(course: Course, paths: int, rng: np.random.Generator) -> Recursion:
    state = Recursion.particles(course, max(paths, PARTICLES), rng)
    return state.take(choose(state.draw.size, paths, rng))


def moments(parameters: Parameters, lags: int) -> Moments:
    omega, g, h, phi = parameters.omega, parameters.g, parameters.h, parameters.phi
    squares, variance = 1 / innovation_variance(phi), tukey.variance(g, h)
    cubes, fourths = psi_power_sums(np.array(phi, order="C")).T
    return Moments(
        mean=parameters.xi + omega * tukey.mean(g, h) / (1 - phi.sum(axis=1)),
        sd=omega * np.sqrt(squares * variance),
        skewness=cubes / squares**1.5 * tukey.skewness(g, h),
        kurtosis=fourths / squares**2 * tukey.excess_kurtosis(g, h),
        acf=np.where(np.isfinite(variance)[:, None], autocorrelations(phi, lags), np.nan),
    )
