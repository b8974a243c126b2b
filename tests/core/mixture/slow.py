"""One time's mixture by plain means. It shares only tau's inverse, which is checked against mpmath."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from bayes_tghar import tau_inverse
from bayes_tghar.core.components import Components, Limits
from bayes_tghar.core.mixture import Mixture

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def integrate(function, edges):
    half = np.diff(edges)[:, None] / 2
    return sum(
        np.sum(part * WEIGHTS * function(start[:, None] + part * (NODES + 1)))
        for start, part in zip(np.array_split(edges[:-1], 8), np.array_split(half, 8), strict=True)
    )


@dataclass
class Slow:
    loc: object = 0.0
    omega: object = 1.0
    g: object = 0.0
    h: object = 0.0
    m: object = 0.0
    s: object = 1.0
    weights: object = 1.0
    lower: float = -np.inf

    def __post_init__(self):
        *self.arrays, weights = np.broadcast_arrays(
            *np.atleast_1d(self.loc, self.omega, self.g, self.h, self.m, self.s, self.weights)
        )
        self.loc, self.omega, self.g, self.h, self.m, self.s = (array.astype(float) for array in self.arrays)
        self.weights = weights / weights.sum()
        self.scale = np.median(self.own(0.5) - self.own(-0.5))

    def fast(self):
        parts = Components(*(array[None] for array in self.arrays), np.arange(self.loc.size))
        return Mixture(parts, self.weights, Limits.between(self.lower))

    def own(self, score):
        z = self.m + self.s * np.asarray(score)
        return self.loc + self.omega * z * special.exprel(self.g * z) * np.exp(self.h * z * z / 2)

    def latent(self, y):
        return tau_inverse((np.asarray(y)[..., None] - self.loc) / self.omega, self.g, self.h)

    def tail(self, y, side):
        """The probability above y if side is 1, and below if -1, were there no floor."""
        return special.ndtr(-side * (self.latent(y) - self.m) / self.s) @ self.weights

    @np.errstate(all="ignore")
    def pdf(self, y):
        z, g, h = self.latent(y), self.g, self.h
        slope = np.exp(h * z * z / 2) * (np.exp(g * z) + h * z * z * special.exprel(g * z))
        normal = np.exp(-0.5 * ((z - self.m) / self.s) ** 2) / np.sqrt(2 * np.pi)
        return np.where(np.isinf(z), 0, normal / (slope * self.omega * self.s)) @ self.weights

    def quantile(self, q, side=-1):
        """The value with probability q on the given side."""
        own = self.own(-side * special.ndtri(q))
        if np.ptp(own) < 1e-14 * self.scale:
            return max(own[0], self.lower)
        low, high = own.min() - 1e-9 * self.scale, own.max() + 1e-9 * self.scale
        root = optimize.brentq(lambda y: self.tail(y, side) - q, low, high, xtol=1e-14 * self.scale, maxiter=500)
        return max(root, self.lower)

    def ends(self, prob, position):
        below, above = (1 - prob) * special.ndtr([position, -position])
        return self.quantile(below), self.quantile(above, 1)

    def shortest(self, prob, tries=41):
        """The best of a grid of intervals, moved to where the densities at its ends agree."""
        grid = np.sinh(np.linspace(-3, 3, tries))
        intervals = [self.ends(prob, position) for position in grid]
        best = np.ptp(intervals, axis=1).argmin()
        before, after = grid[max(best - 1, 0)], grid[min(best + 1, tries - 1)]

        def tilt(position):
            return np.diff(self.pdf(self.ends(prob, position)))[0]

        if tilt(before) > 0 > tilt(after):
            intervals = [intervals[0], self.ends(prob, optimize.brentq(tilt, before, after))]
        return min(intervals, key=np.ptp)

    def mean(self):
        floor = np.clip((self.latent(self.lower) - self.m) / self.s, -28, 28)
        share, weights = np.polynomial.legendre.leggauss(160)
        scores = floor + (28 - floor) * (share[:, None] + 1) / 2
        above = weights @ (self.own(scores) * np.exp(-(scores**2) / 2)) * (28 - floor) / np.sqrt(8 * np.pi)
        return above @ self.weights + (self.lower * self.tail(self.lower, -1) if self.lower > -np.inf else 0)

    def crps(self, y):
        """The defining integral, on panels that follow every component, or if many, the whole."""
        if self.loc.size < 20:
            edges = self.own(np.linspace(-12, 12, 241)[:, None]).ravel()
        else:
            edges = np.median(self.loc) + 4 * self.scale * np.sinh(np.linspace(-9, 9, 121))
            strays = self.loc[np.abs(self.loc - np.median(self.loc)) > 30 * self.scale]
            edges = np.append(edges, strays[:, None] + self.scale * np.sinh(np.arange(-4, 5)))
        raised = max(y, self.lower)
        edges = np.unique(np.maximum(np.append(edges, [y, self.lower if np.isfinite(self.lower) else y]), self.lower))
        below = integrate(lambda x: self.tail(x, -1) ** 2, edges[edges <= raised])
        return below + integrate(lambda x: self.tail(x, 1) ** 2, edges[edges >= raised]) + raised - y


def posterior(count, spread, seed=0, **changes):
    """Draws like those of a month of hourly wind, with heavy-tailed locations."""
    rng = np.random.default_rng(seed)
    drawn = {
        "loc": 5 + spread * rng.standard_t(5, count),
        "omega": rng.lognormal(0.5, 0.04, count),
        "g": rng.normal(0.1, 0.04, count),
        "h": np.abs(rng.normal(0.09, 0.025, count)),
    }
    return Slow(**drawn | changes)
