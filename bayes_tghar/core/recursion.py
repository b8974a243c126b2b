"""Model e's recursion for many paths at once: following the data, simulating, and both through a gap."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_tghar.core import moments as tukey
from bayes_tghar.core.autoregression import innovation_variance, last_complete_run
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, Curves, Indices, dense, spans
from bayes_tghar.core.kalman import Filter
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.transform import Array
from bayes_tghar.core.volatility import MEMORY, level_of, multiplier, next_activity

PARTICLES = 4000
"""The fewest simulated components in a forecast."""

_LONGEST_BURN_IN = 2000


@kernel
def _advance(path: Array, shocks: Array, omega: Array, phi: Array, volatility: Array, past: Array) -> Array:
    """The centre and scale of each row of `path` after its first p, which are simulated if given shocks.

    Arrays have paths last. `past` holds each path's level and activity, and is moved on.
    """
    order, count = phi.shape
    result = np.zeros((2, path.shape[0] - order, count))
    level, activity = past[0], past[1]
    for t in range(path.shape[0] - order):
        centre, scale, now = result[0, t], result[1, t], path[order + t]
        base = omega[t if omega.shape[0] > 1 else 0]
        for j in range(order):
            for k in range(count):
                centre[k] += phi[j, k] * path[order + t - 1 - j, k]
        for k in range(count):
            scale[k] = base[k]
        if volatility.size:
            for k in range(count):
                scale[k] *= multiplier(level[k], activity[k], volatility[0, k], volatility[1, k], volatility[2, k])
        if shocks.size:
            for k in range(count):
                now[k] = centre[k] + scale[k] * shocks[t, k]
        if volatility.size:
            for k in range(count):
                level[k] = level_of(now[k], base[k])
                activity[k] = next_activity(activity[k], now[k] - centre[k], base[k])
    return result


@dataclass
class Recursion:
    """Paths of Y - mu just before `time`. Its methods move it on."""

    course: Course
    time: int
    recent: Array  # (p, paths), in time order, NaN where unknown
    past: Array  # (2, paths): the volatility's level and activity
    draw: Indices  # each path's draw in the course that the recursion began with

    @classmethod
    def _blank(cls, course: Course, time: int) -> "Recursion":
        recent = np.full((course.order, course.draws), np.nan)
        past = np.repeat([[0.0], [1.0]], course.draws, axis=1)
        return cls(course, time, recent, past, np.arange(course.draws))

    @classmethod
    def observed(cls, course: Course, time: int) -> "Recursion":
        """One path a draw, having followed the observations before `time`."""
        memory = course.order + (MEMORY if course.volatility.size else 0)
        state = cls._blank(course, max(time - memory, 0))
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
        draw = np.tile(np.arange(course.draws), math.ceil(least / course.draws))
        if anchor:
            state = cls.observed(course, anchor).take(draw)
        else:
            state = cls.stationary(course.take(draw), 0, rng)
            state.draw = draw
        for time in [*(anchor + np.flatnonzero(~np.isnan(course.y[anchor:]))), course.y.size]:
            for start, stop in spans(state.time, time, draw.size):
                state.simulate(rng.standard_normal((stop - start, draw.size)))
            if time < course.y.size:
                state = state._resampled(course, rng)
        return state

    @classmethod
    def stationary(cls, course: Course, time: int, rng: np.random.Generator) -> "Recursion":
        """One path a draw, from the stationary distribution under the parameters of `time`.

        That has no closed form. Paths start from the normal with its mean and covariance, which is nearly
        right just where a burn-in is slowest, near a unit root, and then run until the start is forgotten.
        """
        state, curves = cls._blank(course, time), course.curves(time, time + 1)
        variance = innovation_variance(course.phi)[None]
        h = np.minimum(curves.h, 0.45)  # the variance is infinite from 0.5 on
        z = Filter.stationary(course.phi).simulate(rng.standard_normal(state.recent.shape), variance)
        mean = tukey.mean(curves.g, h) / (1 - course.phi.sum(axis=1))
        state.recent = curves.omega * (mean + np.sqrt(tukey.variance(curves.g, h) / variance) * z)
        # Under heavy tails the sd dwarfs a usual innovation, and so does the start: it takes longer to forget.
        excess = np.clip(np.sqrt(tukey.variance(curves.g, h).max()) / 4, 1.0, 1e100)
        for start, stop in spans(0, _burn_in(course, 1e-3 / excess), course.draws):
            state._run(curves, None, rng.standard_normal((stop - start, course.draws)))
        return state

    def take(self, paths: Indices) -> "Recursion":
        past = self.past.take(paths, axis=1)
        return Recursion(self.course.take(paths), self.time, self.recent[:, paths], past, self.draw[paths])

    def _resampled(self, origin: Course, rng: np.random.Generator) -> "Recursion":
        observation = origin.y[self.time : self.time + 1]
        curves, centre, scale = self.observe(1)
        one = np.ones((1, 1))
        components = Components(curves.mu + centre, scale, curves.g, curves.h, 0 * one, one, self.draw)
        log_weights = log_densities(components, observation)[0]
        if not np.isfinite(log_weights.max()):
            return self
        cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
        positions = (np.arange(self.draw.size) + rng.uniform()) / self.draw.size * cumulative[-1]
        state = self.take(np.minimum(np.searchsorted(cumulative, positions), self.draw.size - 1))
        state.course = origin.take(state.draw)  # or the lookups would nest one deeper at each resampling
        return state

    def _run(self, curves: Curves, deviations: Array | None, noise: Array) -> tuple[Array, Array, Array]:
        order = self.course.order
        rows = np.empty(noise.shape) if deviations is None else deviations
        path = dense(np.concatenate([self.recent, rows]))
        shocks = curves.tau(noise) if deviations is None else noise
        phi, volatility = dense(self.course.phi.T), dense(self.course.volatility.T)
        centre, scale = _advance(path, shocks, dense(curves.omega), phi, volatility, self.past)
        self.recent = path[len(path) - order :]
        return centre, scale, path[order:]

    def _next_curves(self, times: int) -> Curves:
        self.time += times
        return self.course.curves(self.time - times, self.time)

    def observe(self, times: int) -> tuple[Curves, Array, Array]:
        """Follow the data. Gives the curves, and the centre (NaN after a gap) and scale of each time."""
        y = self.course.y[self.time : self.time + times, None]
        curves = self._next_curves(times)
        centre, scale, _ = self._run(curves, y - curves.mu, np.empty((0, 0)))
        return curves, centre, scale

    def simulate(self, noise: Array) -> tuple[Curves, Array, Array, Array]:
        """Simulate from standard normal noise. Gives the curves, centres, scales and deviations."""
        curves = self._next_curves(len(noise))
        return curves, *self._run(curves, None, noise)

    def walk(self, noise: Array) -> Array:
        curves, _, _, deviations = self.simulate(noise)
        return curves.mu + deviations


def _burn_in(course: Course, share: float) -> int:
    """Steps until the slowest draw has forgotten all but this share of its start."""
    steps = MEMORY // 4 if course.volatility.size else 0
    if course.order:
        companion = np.tile(np.eye(course.order, k=-1), (course.draws, 1, 1))
        companion[:, 0] = course.phi
        radius = np.clip(np.abs(np.linalg.eigvals(companion)).max(), 1e-3, 1 - 1e-9)
        steps += course.order + math.ceil(math.log(share) / math.log(radius))
    return min(steps, _LONGEST_BURN_IN)
