"""Model e's recursion for many paths at once: following the data, simulating, and both through a gap."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import autocovariances, last_complete_run, memory
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.components import NO_LIMITS, Components
from bayes_tghar.core.course import Course, Curves, dense, spans
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.parts import AT_REST, MEMORY, move_on, path_scale
from bayes_tghar.processes.kalman import Filter

PARTICLES = 4000
"""The fewest simulated components in a forecast."""

_LONGEST_BURN_IN = 2000
# Steps, beyond three times the order, that the particle filter goes back when it finds no p values in a row.
_LONGEST_FILTER = 500
_NONE = np.empty((0, 0))
# A path's reach is so many times the history's largest deviation, or so many omegas if that is more.
_RECORDS, _OMEGAS = 2.0, 20.0
_WILD_SD = 10.0  # of tau(Z)


@kernel
def advance(
    path: Array, innovations: Array, past: Array, shocks: Array, curves: tuple[Array, Array, Array],
    phi: Array, lags: Indices, ma: Array, motion: Array,
) -> Array:  # fmt: skip
    """The centre and scale of each row of `path` after its first p, which are simulated if given shocks.

    Arrays have paths last. `path` holds deviations from mu. The innovations after their first q are filled in, and
    `past`, the moving scale's state, is moved on. The curves are mu, omega, and rows of `Limits` or none.
    """
    (order, count), (mu, omega, limits) = phi.shape, curves
    result = np.zeros((2, path.shape[0] - order, count))
    for t in range(path.shape[0] - order):
        centre, scale, now, innovation = result[0, t], result[1, t], path[order + t], innovations[len(ma) + t]
        base, level = omega[t if len(omega) > 1 else 0], mu[t if len(mu) > 1 else 0]
        for lag in lags:
            for k in range(count):
                centre[k] += phi[lag - 1, k] * path[order + t - lag, k]
        for j in range(len(ma)):
            for k in range(count):
                centre[k] += ma[j, k] * innovations[len(ma) + t - 1 - j, k]
        for k in range(count):
            scale[k] = base[k]
        for k in range(count if motion.size else 0):
            scale[k] *= path_scale(past, motion, k)
        for k in range(count if shocks.size else 0):
            now[k] = centre[k] + scale[k] * shocks[t, k]
        for k in range(count if shocks.size and limits.size else 0):
            now[k] = limits[0, k] - level[k] if now[k] + level[k] <= limits[2, k] else now[k]
            now[k] = limits[1, k] - level[k] if now[k] + level[k] >= limits[3, k] else now[k]
        for k in range(count if motion.size else 0):
            move_on(past, k, now[k], now[k] - centre[k], base[k])
        for k in range(count if len(ma) else 0):
            innovation[k] = 0.0 if math.isnan(now[k] - centre[k]) else now[k] - centre[k]
    return result


@kernel
def burn_in(phi: Array, ma: Array, motion: Array, share: float) -> int:
    """Steps until the slowest draw has forgotten all but this share of its start. Arrays have draws first."""
    return memory(phi, share, _LONGEST_BURN_IN) + ma.shape[1] + (MEMORY // 4 if motion.size else 0)


def _reach(course: Course) -> Array | None:
    """For each draw, how far from mu a forecast's simulated past may lie. None if there is no bound.

    A moving scale feeds on the path's own excursions, and under the wildest tails one shock outweighs all the data.
    Iterated far outside the range that the parameters were estimated on, either gives forecasts without meaning.
    """
    if not (course.order or course.ma.size or course.motion.size) or np.isnan(course.y).all():
        return None
    now = course.curves(course.y.size, course.y.size + 1)
    # Most tails are plainly mild, and the variance takes as long as a short forecast.
    if not course.motion.size and abs(now.g).max() < 0.5 and now.h.max() < 0.3:
        return None
    is_held = course.motion.any(axis=1) | ~(tukey.variance(now.g[0], now.h[0]) < _WILD_SD**2)
    if not is_held.any():
        return None
    extent = np.array(course.extent or (np.nanmin(course.y), np.nanmax(course.y)))
    record = abs(course.warped(extent) - now.mu).max(axis=0)
    return np.where(is_held, np.maximum(_RECORDS * record, _OMEGAS * now.omega[0]), np.inf)


@dataclass
class Recursion:
    """Paths of X - mu just before `time`. Its methods move it on."""

    course: Course
    time: int
    recent: Array  # (p, paths), in time order, NaN where unknown
    innovations: Array  # (q, paths), 0 where unknown
    past: Array  # the moving scale's state, with paths last
    draw: Indices  # each path's draw in the course that the recursion began with
    reach: Array | None = None  # how far from mu each path's simulated past may lie

    @classmethod
    def _blank(cls, course: Course, time: int) -> "Recursion":
        recent, past = np.full((course.order, course.draws), np.nan), np.outer(AT_REST, np.ones(course.draws))
        return cls(course, time, recent, np.zeros(course.ma.shape[::-1]), past, np.arange(course.draws))

    @classmethod
    def observed(cls, course: Course, time: int) -> "Recursion":
        """One path a draw, having followed the observations before `time`."""
        back = course.order + course.average_memory(time) + (MEMORY if course.motion.size else 0)
        state = cls._blank(course, max(time - back, 0))
        for start, stop in spans(state.time, time, course.draws):
            state.observe(stop - start)
        return state

    @classmethod
    def particles(cls, course: Course, least: int, rng: np.random.Generator) -> "Recursion":
        """At least `least` equally likely paths at the end of the data.

        After the last p observations in a row this is a particle filter: a missing value is simulated, and
        an observed one resamples the paths by how well they predicted it.
        """
        anchor = last_complete_run(course.y, course.order)
        draw, seen = np.tile(np.arange(course.draws), math.ceil(least / course.draws)), np.empty(0, np.intp)
        if anchor < course.y.size:
            seen = anchor + np.flatnonzero(~np.isnan(course.y[anchor:]))
        if (later := seen[-3 * course.order - _LONGEST_FILTER :]).size == seen.size and anchor:
            state = cls.observed(course, anchor).take(draw)
        else:
            state = cls.stationary(course.take(draw), int(later[0]) if later.size < seen.size else 0, rng)
            state.draw = draw
        for time in [*later, course.y.size]:
            for start, stop in spans(state.time, time, draw.size):
                state.simulate(rng.standard_normal((stop - start, draw.size)))
            if time < course.y.size:
                state = state._resampled(course, rng)
        if (reach := _reach(course)) is not None:
            state.reach = reach[state.draw]
        return state

    @classmethod
    def stationary(cls, course: Course, time: int, rng: np.random.Generator) -> "Recursion":
        """One path a draw, from the stationary distribution under the parameters of `time`.

        That has no closed form. Paths start from the normal with its mean and covariance, which is nearly
        right just where a burn-in is slowest, near a unit root, and then run until the start is forgotten.
        """
        state, curves, phi, ma = cls._blank(course, time), course.curves(time, time + 1), course.phi, course.ma
        h = np.minimum(curves.h, 0.45)  # the variance is infinite from 0.5 on
        mean, variance = tukey.mean(curves.g, h), tukey.variance(curves.g, h)
        if course.order:
            z = Filter.stationary(phi, course.lags, ma).simulate(rng.standard_normal(state.recent.shape))
            mean = mean * (1 + ma.sum(axis=1)) / (1 - phi.sum(axis=1))
            state.recent = curves.omega * (mean + np.sqrt(variance * autocovariances(phi, ma, 0)[:, 0]) * z)
        # Under heavy tails the sd dwarfs a usual innovation, and so does the start: it takes longer to forget.
        excess = float(np.clip(np.sqrt(variance.max()) / 4, 1.0, 1e100))
        for start, stop in spans(0, burn_in(dense(phi), dense(ma), dense(course.motion), 1e-3 / excess), course.draws):
            state._run(curves, None, rng.standard_normal((stop - start, course.draws)))
        return state

    def take(self, paths: Indices) -> "Recursion":
        recent, innovations, past = (part.take(paths, axis=1) for part in (self.recent, self.innovations, self.past))
        reach = None if self.reach is None else self.reach[paths]
        return Recursion(self.course.take(paths), self.time, recent, innovations, past, self.draw[paths], reach)

    def _resampled(self, origin: Course, rng: np.random.Generator) -> "Recursion":
        now = slice(self.time, self.time + 1)
        log_weights = log_densities(self.observe(1), origin.y[now], origin.edges[:, now])[0]
        if not np.isfinite(log_weights.max()):
            return self
        cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
        positions = (np.arange(self.draw.size) + rng.uniform()) / self.draw.size * cumulative[-1]
        state = self.take(np.minimum(np.searchsorted(cumulative, positions), self.draw.size - 1))
        state.course = origin.take(state.draw)  # or the lookups would nest one deeper at each resampling
        return state

    def _limits(self, mu: Array) -> Array:
        """Rows of `Limits` for each path's simulated past, or none."""
        course = self.course
        if course.censoring == NO_LIMITS and self.reach is None:
            return _NONE
        limits = np.full((4, course.draws), course.warped(np.array(course.censoring)))
        if self.reach is not None:
            limits[::2] = np.maximum(limits[::2], mu.min(axis=0) - self.reach)
            limits[1::2] = np.minimum(limits[1::2], mu.max(axis=0) + self.reach)
        return limits

    def _run(self, curves: Curves, deviations: Array | None, noise: Array) -> tuple[Components, Array]:
        course, is_simulated = self.course, deviations is None
        rows = np.empty(noise.shape) if deviations is None else deviations
        path = dense(np.concatenate([self.recent, rows]))
        innovations = dense(np.concatenate([self.innovations, np.empty(rows.shape)]))
        shocks, limits = (curves.tau(noise), self._limits(curves.mu)) if is_simulated else (_NONE, _NONE)
        given = dense(curves.mu), dense(curves.omega), limits
        phi, ma, motion = dense(course.phi.T), dense(course.ma.T), dense(course.motion.T)
        centre, scale = advance(path, innovations, self.past, shocks, given, phi, course.lags, ma, motion)
        self.recent, self.innovations = path[len(rows) :], innovations[len(rows) :]
        return course.components(curves.mu + centre, scale, curves), shocks

    def _next_curves(self, times: int) -> Curves:
        self.time += times
        return self.course.curves(self.time - times, self.time)

    def observe(self, times: int) -> Components:
        """Follow the data. Gives the prediction of each time, whose loc is NaN where a lag is missing."""
        x = self.course.warped(self.course.y[self.time : self.time + times])
        curves = self._next_curves(times)
        return self._run(curves, x - curves.mu, _NONE)[0]

    def simulate(self, noise: Array) -> tuple[Components, Array]:
        """Simulate from standard normal noise. Gives the prediction of each time, and its tau(Z)."""
        return self._run(self._next_curves(len(noise)), None, noise)

    def walk(self, noise: Array) -> Array:
        components, shocks = self.simulate(noise)
        return self.course.censoring.clip(self.course.unwarped(components.loc + components.omega * shocks))
