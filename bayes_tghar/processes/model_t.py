"""Model t: X[t] = mu[t] + omega * tau(Z[t]), where Z is a stationary Gaussian ARMA process of unit variance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import autocovariances, step_down, step_down_pullback
from bayes_tghar.core.bins import exact_weights, gaussianise_bins, gaussianise_bins_pullback
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, Curves, choose, dense, spans
from bayes_tghar.core.curve import accumulate, deviations
from bayes_tghar.core.gaussianise import SEGMENT, gaussianise, gaussianise_pullback
from bayes_tghar.core.inverse import tau_inverse
from bayes_tghar.core.links import FACTORS, MOTION
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.errors import warn
from bayes_tghar.processes.kalman import Filter, filtered_density
from bayes_tghar.processes.latent import latent_density
from bayes_tghar.processes.likelihood import Likelihood, begin, finish

SLOTS = frozenset(range(FACTORS + 1)) - {MOTION}
VARIANCE_POWER = 0.5
TRANSFORM_FIRST = True

CLIPPED_LATENT = 4.0
"""What an observation beyond the support counts as: rarer than one in 30,000, yet not so far out that the
forecasts after it are pinned to the support's end."""


@kernel
def _segment_end(x: Array, start: int, order: int) -> int:
    """A segment ends on p observed values, given which the next one is independent of it."""
    stop, run = min(start + SEGMENT, x.size), 0
    while stop < x.size and run < order:
        run = 0 if math.isnan(x[stop]) else run + 1
        stop += 1
    return stop


@kernel
def _plain_likelihood(
    x: Array, offsets: Array, weights: Array, lags: Indices, mu: Array, omega: Array, g: Array, h: Array,
    phi: Array, ma: Array, motion: Array, knots: int,
) -> Likelihood:  # fmt: skip
    """The exact log-density of the observed points: the latent autoregression's, plus the log-Jacobian."""
    value, d_offsets, gradients = begin(x, offsets, weights, (mu, omega, g, h, phi, ma, motion))
    table, variances = step_down(phi)
    d_table, d_variances = np.zeros(table.shape), np.zeros(variances.size)
    done = lead = 0
    while done < x.size and math.isfinite(value):
        start, done = done - lead, _segment_end(x, done, phi.size)
        residual = deviations(x, mu, start, done)
        z = gaussianise(residual, start, omega, g, h, knots)
        latent, pull = latent_density(z, lead, lags, table, variances, d_table, d_variances)
        value += latent
        value += gaussianise_pullback(residual, z, pull, start, lead, weights, (omega, g, h), gradients[1:4], knots)
        accumulate(gradients[0], start, pull.size, pull, -1.0)
        lead = phi.size
    accumulate(gradients[4], done * 0, phi.size, step_down_pullback(table, variances, d_table, d_variances), 1.0)
    return finish(value, d_offsets, gradients)


@kernel
def _filtered_likelihood(
    x: Array, offsets: Array, weights: Array, lags: Indices, mu: Array, omega: Array, g: Array, h: Array,
    phi: Array, ma: Array, motion: Array, knots: int,
) -> Likelihood:  # fmt: skip
    """The same by the Kalman filter, which also takes bins, weights and a moving average."""
    value, d_offsets, gradients = begin(x, offsets, weights, (mu, omega, g, h, phi, ma, motion))
    if math.isfinite(value):
        (table, variances), start = step_down(phi), 0 * knots
        d_table, d_variances = np.zeros(table.shape), np.zeros(variances.size)
        rows = gaussianise_bins(deviations(x, mu, start, x.size), offsets, start, omega, g, h)
        value, d_z = filtered_density(
            rows[2:], weights, (table, variances, lags, ma), (d_table, d_variances, gradients[5])
        )
        counted = exact_weights(weights, offsets)
        value += gaussianise_bins_pullback(rows, d_z, start, counted, (omega, g, h), gradients[1:4], d_offsets)
        accumulate(gradients[0], start, x.size, d_z[0], -1.0)
        accumulate(gradients[4], start, phi.size, step_down_pullback(table, variances, d_table, d_variances), 1.0)
    return finish(value, d_offsets, gradients)


def likelihood(is_plain: bool) -> Any:
    return _plain_likelihood if is_plain else _filtered_likelihood


def has_term(y: Array, lags: Indices) -> NDArray[np.bool_]:
    return ~np.isnan(y)


def transformed(deviations: Array, phi: Array, lags: Indices) -> tuple[Array, float]:
    return deviations, 1.0


def _scores(x: Array, curves: Curves) -> Array:
    t = dense((x - curves.mu) / curves.omega)
    return tau_inverse(t.ravel(), dense(curves.g, t.shape).ravel(), dense(curves.h, t.shape).ravel()).reshape(t.shape)


def latent(course: Course, times: Indices) -> Array:
    whole = course.curves(0, course.y.size)
    curves = Curves(*(part[times if len(part) > 1 else slice(1), :1] for part in vars(whole).values()))
    return _scores(course.warped(course.y[times])[:, :1], curves)[:, 0]


def _observe(state: Filter, course: Course, start: int, stop: int) -> Components:
    """Move the filter over a span, and give its predictions."""
    curves, part = course.curves(start, stop), course.span(start, stop)
    edges = [_scores(course.warped(edge), curves) for edge in (part.edges if len(part.edges) else [part.y])]
    low, high = edges[0], edges[-1]
    if (beyond := np.isinf(low) & (low == high)).any():
        warn(
            f"The observation {part.y[beyond.any(axis=1)][0]:g} lies beyond the range that h = 0 allows, so its "
            f"log score is infinite and later forecasts treat it as {CLIPPED_LATENT:g} standard deviations "
            "out. Refit on data that include it, or use fit('nuts'), whose h is never exactly 0."
        )
        low[beyond] = high[beyond] = np.copysign(CLIPPED_LATENT, low[beyond])
    return course.components(curves.mu, curves.omega, curves, *state.observe(low, high))


def _filtered(course: Course, time: int) -> Filter:
    """The latent filter after the observations before `time`."""
    state = Filter.stationary(course.phi, course.lags, course.ma)
    for start, stop in spans(course.forgotten(time), time, course.draws):
        _observe(state, course, start, stop)
    return state


def _predictions(course: Course, start: int, stop: int) -> Iterator[Components]:
    state = _filtered(course, start)
    for first, last in spans(start, stop, course.draws):
        yield _observe(state, course, first, last)


def one_step(course: Course, start: int = 0) -> Iterator[Components]:
    return _predictions(course, start, course.y.size)


def forecast(course: Course, steps: int, rng: np.random.Generator, least: int = 0) -> Iterator[Components]:
    return _predictions(course, course.y.size, course.y.size + steps)


@dataclass
class _Walker:
    course: Course
    time: int
    state: Filter

    def walk(self, noise: Array) -> Array:
        curves = self.course.curves(self.time, self.time + len(noise))
        self.time += len(noise)
        return self.course.unwarped(curves.mu + curves.omega * curves.tau(self.state.simulate(noise)))


def stationary(course: Course, start: int, rng: np.random.Generator) -> _Walker:
    return _Walker(course, start, Filter.stationary(course.phi, course.lags, course.ma))


def conditional(course: Course, paths: int, rng: np.random.Generator) -> _Walker:
    draw = choose(course.draws, paths, rng)
    return _Walker(course.take(draw), course.y.size, _filtered(course, course.y.size).take(draw))


def resumed(course: Course, rng: np.random.Generator) -> _Walker:
    return _Walker(course, course.y.size, _filtered(course, course.y.size))


def moments(xi: Array, omega: Array, g: Array, h: Array, phi: Array, ma: Array, lags: int) -> tukey.Moments:
    variance, gamma = tukey.variance(g, h), autocovariances(phi, ma, lags)
    covariance = tukey.autocovariance(gamma / gamma[:, :1], g[:, None], h[:, None])
    with np.errstate(invalid="ignore"):
        acf = np.where(np.isfinite(variance)[:, None], covariance / variance[:, None], np.nan)
    mean, sd = xi + omega * tukey.mean(g, h), omega * np.sqrt(variance)
    return tukey.Moments(mean, sd, tukey.skewness(g, h), tukey.excess_kurtosis(g, h), acf)
