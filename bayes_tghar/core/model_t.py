"""Model t: Y[t] = mu[t] + omega * tau(Z[t]), where Z is a stationary Gaussian AR(p) of unit variance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import (
    autocorrelations,
    innovation_variance,
    last_complete_run,
    step_down,
    step_down_pullback,
)
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, Curves, choose, dense, spans
from bayes_tghar.core.curve import accumulate, are_valid, deviations
from bayes_tghar.core.gaussianise import SEGMENT, Likelihood, finish, gaussianise, gaussianise_pullback
from bayes_tghar.core.inverse import tau_inverse
from bayes_tghar.core.kalman import Filter
from bayes_tghar.core.latent import latent_density
from bayes_tghar.core.parameters import Moments, Parameters
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import warn

NAME = "t"
TRANSFORMS_PROCESS = True

# What an observation beyond the support counts as: rarer than one in 30,000, yet not so far out that the
# forecasts after it are pinned to the support's end.
_CLIPPED_LATENT = 4.0


@kernel
def _segment_end(y: Array, start: int, order: int) -> int:
    """A segment ends on p observed values, given which the next one is independent of it."""
    stop, run = min(start + SEGMENT, y.size), 0
    while stop < y.size and run < order:
        run = 0 if math.isnan(y[stop]) else run + 1
        stop += 1
    return stop


@kernel
def log_likelihood(
    y: Array, mu: Array, omega: Array, g: Array, h: Array, phi: Array, volatility: Array, knots: int
) -> Likelihood:
    """The exact log-density of the observed points: the latent process's, plus the log-Jacobian."""
    d_mu, d_omega, d_g, d_h = np.zeros(mu.size), np.zeros(omega.size), np.zeros(g.size), np.zeros(h.size)
    table, variances = step_down(phi)
    d_table, d_variances = np.zeros(table.shape), np.zeros(variances.size)
    value = 0.0 if are_valid(y, mu, omega, g, h) and variances[-1] > 0.0 else -math.inf
    done = lead = 0
    while done < y.size and math.isfinite(value):
        start, done = done - lead, _segment_end(y, done, phi.size)
        residual = deviations(y, mu, start, done)
        z = gaussianise(residual, start, omega, g, h, knots)
        latent, pull = latent_density(z, lead, table, variances, d_table, d_variances)
        value += latent
        value += gaussianise_pullback(residual, z, pull, start, lead, (omega, g, h), (d_omega, d_g, d_h), knots)
        accumulate(d_mu, start, pull.size, pull, -1.0)
        lead = phi.size
    d_phi = step_down_pullback(table, variances, d_table, d_variances)
    return finish(value, (d_mu, d_omega, d_g, d_h, d_phi, np.zeros(volatility.size)))


def has_term(y: Array, order: int) -> np.ndarray:
    return ~np.isnan(y)


def _latent(y: Array, curves: Curves) -> Array:
    t = dense((y[:, None] - curves.mu) / curves.omega)
    g, h = dense(curves.g, t.shape), dense(curves.h, t.shape)
    z = tau_inverse(t.ravel(), g.ravel(), h.ravel()).reshape(t.shape)
    beyond = np.isinf(z)
    if beyond.any():
        warn(
            f"The observation {y[beyond.any(axis=1)][0]:g} lies beyond the range that h = 0 allows, so its "
            f"log score is infinite and later forecasts treat it as {_CLIPPED_LATENT:g} standard deviations "
            "out. Refit on data that include it, or use fit('nuts'), whose h is never exactly 0."
        )
        z[beyond] = np.copysign(_CLIPPED_LATENT, z[beyond])
    return z


def _filtered(course: Course, time: int) -> tuple[Filter, Array]:
    """The latent filter after the observations before `time`, and its innovation variance."""
    variance = innovation_variance(course.phi)[None]
    anchor = last_complete_run(course.y[:time], course.order)
    if anchor:
        first = anchor - course.order
        state = Filter.known(course.phi, _latent(course.y[first:anchor], course.curves(first, anchor)))
    else:
        state = Filter.stationary(course.phi)
    for start, stop in spans(anchor, time, course.draws):
        state.observe(_latent(course.y[start:stop], course.curves(start, stop)), variance)
    return state, variance


def _predictions(course: Course, start: int, y: Array) -> Iterator[Components]:
    state, variance = _filtered(course, start)
    for first, last in spans(0, y.size, course.draws):
        curves = course.curves(start + first, start + last)
        m, s = state.observe(_latent(y[first:last], curves), variance)
        yield Components(curves.mu, curves.omega, curves.g, curves.h, m, s, np.arange(course.draws))


def one_step(course: Course, start: int = 0) -> Iterator[Components]:
    return _predictions(course, start, course.y[start:])


def forecast(course: Course, steps: int, rng: np.random.Generator) -> Iterator[Components]:
    return _predictions(course, course.y.size, np.full(steps, np.nan))


@dataclass
class _Walker:
    course: Course
    time: int
    state: Filter
    variance: Array

    def walk(self, noise: Array) -> Array:
        curves = self.course.curves(self.time, self.time + len(noise))
        self.time += len(noise)
        return curves.mu + curves.omega * curves.tau(self.state.simulate(noise, self.variance))


def stationary(course: Course, start: int, rng: np.random.Generator) -> _Walker:
    return _Walker(course, start, Filter.stationary(course.phi), innovation_variance(course.phi)[None])


def conditional(course: Course, paths: int, rng: np.random.Generator) -> _Walker:
    state, variance = _filtered(course, course.y.size)
    draw = choose(course.draws, paths, rng)
    return _Walker(course.take(draw), course.y.size, state.take(draw), variance[:, draw])


def moments(parameters: Parameters, lags: int) -> Moments:
    omega, g, h = parameters.omega, parameters.g, parameters.h
    variance = tukey.variance(g, h)
    covariance = tukey.autocovariance(autocorrelations(parameters.phi, lags), g[:, None], h[:, None])
    with np.errstate(invalid="ignore"):
        acf = np.where(np.isfinite(variance)[:, None], covariance / variance[:, None], np.nan)
    return Moments(
        mean=parameters.xi + omega * tukey.mean(g, h),
        sd=omega * np.sqrt(variance),
        skewness=tukey.skewness(g, h),
        kurtosis=tukey.excess_kurtosis(g, h),
        acf=acf,
    )
