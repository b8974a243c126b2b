"""A quick posterior for a regression of order 0 with many columns, some of them in groups whose prior sd is learned.

The terms of its likelihood are independent, so its curvature is one product of matrices. That steers the search, gives
the evidence for each group's sd (MacKay's update), and is the precision of the normal approximation.

The search is over x, which is theta with each bounded entry logged or put on a logit scale. Its density includes the
Jacobian, so h is never 0 at the mode, and no observation is impossible.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import expit

from bayes_tghar.core.course import Curves, dense
from bayes_tghar.core.links import H_CEILING, OMEGA, XI, G, H
from bayes_tghar.core.prior import FAMILY, FLAT, LOWER, SCALE, UPPER, log_prior
from bayes_tghar.core.robust import centre_and_scale
from bayes_tghar.core.transform import Array, tau
from bayes_tghar.errors import UnfitSeries
from bayes_tghar.model.problem import Problem
from bayes_tghar.model.space import Parameters

_NONE = np.empty(0)
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(16)
_ROUNDS, _STEPS, _HALVINGS, _UPDATES = 12, 12, 25, 3
# How many coefficients' worth of evidence the first guess at a group's sd counts for.
_GUESS_WORTH = 0.5
# Beyond this share of censored values, the information of an exact value is a poor guide.
_MUCH_CENSORED = 0.05
_LEAST_SCALE = 1e-7


def _root_of_inverse(matrix: Array) -> Array:
    """R, such that R' R is the inverse of a matrix that is positive definite but for rounding."""
    for jitter in 1e-12, 1e-8, 1e-4, 1.0:
        factor, fault = dpotrf(matrix + np.diag(jitter * matrix.diagonal()), lower=True, overwrite_a=True)
        if not fault:
            return dtrtri(factor, lower=True, overwrite_c=True)[0]
    raise UnfitSeries("The regression's curvature overflowed. Look for wild values in y and its covariates.", "wild")


class Regression:
    """A search that can be taken up again on more of the times. Errors overlap as those of forecasts at `lead` do."""

    def __init__(self, problem: Problem, groups: list[slice], lead: int, is_whitened: bool) -> None:
        self.problem, self.groups, self.lead, self.is_whitened = problem, groups, lead, is_whitened
        self.prior, self.temper, self.is_converged = problem.prior.copy(), 1.0, False
        space, self._free = problem.space, problem.free
        self._slot = np.concatenate([np.arange(H + 1), *(np.full(space.count(s), s) for s in range(H + 1))])
        self._entries = self._slot.size  # any others are a warp's constants, which stay at their starting values
        self._free = self._free[self._free < self._entries]
        self._low, self._high = self.prior[self._free, LOWER], self.prior[self._free, UPPER]
        self._bounded = np.flatnonzero(np.isfinite(self._low) | np.isfinite(self._high))
        self._held = np.where(self.prior[:, LOWER] == self.prior[:, UPPER], self.prior[:, LOWER], space.start)
        self._guesses, self._spent = [self.prior[group.start, SCALE] for group in groups], 0.0
        self._x = self._root = _NONE

    def _constrained(self, x: Array) -> tuple[Array, Array, Array]:
        """theta, its slope in x, and the derivative of that slope's log. x may have rows."""
        free, slope, bend = x.copy(), np.ones(x.shape), np.zeros(x.shape)
        for j in self._bounded:
            low, high, value = self._low[j], self._high[j], np.minimum(np.maximum(x[..., j], -30.0), 30.0)
            if high - low < math.inf:
                share = expit(value)
                free[..., j], slope[..., j] = low + (high - low) * share, (high - low) * share * (1 - share)
                bend[..., j] = 1 - 2 * share
            else:
                slope[..., j], bend[..., j] = np.exp(value) * (1 if high == math.inf else -1), 1.0
                free[..., j] = (low if high == math.inf else high) + slope[..., j]
        theta = np.empty((*x.shape[:-1], self._held.size))
        theta[:], theta[..., self._free] = self._held, free
        return theta, slope, bend

    def _unconstrained(self, theta: Array) -> Array:
        x = theta[self._free]
        for j in self._bounded:
            least = 1e-3 * min(self._high[j] - self._low[j], 1e-6 if self._free[j] == OMEGA else 1.0)
            gaps = max(x[j] - self._low[j], least), max(self._high[j] - x[j], least)
            x[j] = math.log(gaps[0] / gaps[1] if max(gaps) < math.inf else min(gaps))
        return x

    @property
    def theta(self) -> Array:
        return self._constrained(self._x)[0]

    def curves(self, theta: Array, design: Array) -> Curves:
        return Parameters(theta[None], self.problem.space).curves(design, 0, design.shape[1])

    def _use(self, stop: int) -> None:
        """Keep the times before `stop`. Under forgetting the newest has a weight of 1, and the oldest are dropped."""
        series, weights = self.problem.series[:, :stop], np.resize(self.problem.weights, self.problem.y.size)[:stop]
        weights = np.where(np.isnan(series[0]), 0.0, weights)
        if np.count_nonzero(weights) < 3:
            raise UnfitSeries(f"y has too few points to fit lead {self.lead}. Give a longer series.", "too short")
        weights /= weights.max()
        first = int(np.argmax(weights > 1e-3))
        self._series, self._weights = dense(series[:, first:]), weights[first:]
        self._design = self.problem.design[:, first:stop]

    def _scores(self, series: Array, weights: Array, curves: list[Array]) -> tuple[float, list[Array]]:
        """The log-likelihood, and its derivatives in mu, log omega, g and h at each time."""
        curves, lags = [dense(each.ravel(), weights.shape) for each in curves], self.problem.space.lags
        kernel = self.problem.process.likelihood(False)
        value, _, d_mu, d_omega, d_g, d_h, *_ = kernel(series[0], series[1:], weights, lags, *curves, *[_NONE] * 3, 0)
        return value, [d_mu, d_omega * curves[OMEGA], d_g, d_h]

    def _chain(self, theta: Array, slope: Array) -> Array:
        """The derivative in x of each entry's coefficient in mu, log omega, g or h."""
        chain = np.ones(self._entries)
        chain[OMEGA], chain[H + 1 :][self._slot[H + 1 :] == H] = 1 / theta[OMEGA], theta[H] * (1 - theta[H] / H_CEILING)
        return chain[self._free] * slope

    def _likelihood(self, x: Array) -> tuple[float, Array, list[Array], Curves]:
        """The log-likelihood, its gradient in x, and the scores and curves at each time."""
        (theta, slope, _), space = self._constrained(x), self.problem.space
        curves = self.curves(theta, self._design)
        value, scores = self._scores(self._series, self._weights, list(vars(curves).values()))
        # Integrating the mean's coefficients out would raise omega by this much: they have spent degrees of freedom.
        spent = self._weights * (self._spent / self.temper / self._weights.sum())
        value += float(np.sum(spent * np.log(curves.omega[:, 0])))
        scores[OMEGA] += spent
        if space.count(H):
            scores[H] *= (curves.h * (H_CEILING - curves.h) / max(theta[H] * (H_CEILING - theta[H]), 1e-300))[:, 0]
        terms = [self._design[space.rows(slot)] @ each for slot, each in enumerate(scores) if space.count(slot)]
        gradient = np.concatenate([[each.sum() for each in scores], *terms])
        return value, gradient[self._free] * self._chain(theta, slope), scores, curves

    def _log_prior(self, x: Array) -> tuple[float, Array]:
        theta, slope, bend = self._constrained(x)
        value, gradient = log_prior(theta, self.prior)
        return value + np.log(abs(slope[self._bounded])).sum(), gradient[self._free] * slope + bend

    def _prior_curvature(self) -> tuple[Array, Array]:
        """The prior's gradient and its curvature, which is diagonal."""
        gradient, usual = self._log_prior(self._x)[1], 0.1 / self.prior[self._free, SCALE] ** 2
        usual[self.prior[self._free, FAMILY] == FLAT], usual[self._bounded] = 1e-6, 0.1
        curvature = (gradient - self._log_prior(self._x + 1e-6)[1]) / 1e-6
        return gradient, np.maximum(curvature, usual)

    def _rows(self, factors: list[Array]) -> Array:
        """The intercepts' and the terms' rows, each times the factor of its curve."""
        rows, space = np.empty((self._entries, self._weights.size)), self.problem.space
        for slot, factor in enumerate(factors):
            rows[slot] = factor
            np.multiply(self._design[space.rows(slot)], factor, out=rows[space.slots[slot]])
        return rows

    def _information(self, scores: list[Array], curves: Curves) -> Array:
        """Fisher's information in x; or, if much is censored, the scores' own sum of squares."""
        (theta, slope, _), root = self._constrained(self._x), np.sqrt(self._weights)
        if np.isinf(self._series[1:]).any(axis=0) @ self._weights > _MUCH_CENSORED * self._weights.sum():
            rows = self._rows([each / np.where(root > 0, root, 1.0) for each in scores])
            information = rows @ rows.T
        else:
            shape = [np.full(_NODES.size, each.mean()) for each in (curves.g, curves.h)]
            nodes = tau(_NODES.copy(), *shape)[None], np.ones(_NODES.size)
            standard = np.array(self._scores(*nodes, [np.zeros(1), np.ones(1), *shape])[1])
            each = (standard * _NODE_WEIGHTS) @ standard.T / _NODE_WEIGHTS.sum()
            rows = self._rows([root / curves.omega[:, 0], root, root, root])
            information = rows @ rows.T * each[self._slot][:, self._slot]
        chain = self._chain(theta, slope)
        return information[self._free][:, self._free] * np.outer(chain, chain)

    def _overlap(self, scores: list[Array]) -> float:
        """The ratio of the scores' plain to their long-run variance, along the directions that the data decide."""
        space, size = self.problem.space, self._weights.size
        # Residuals of a regression on no lags are alike even at lead 1, so the span also grows with the series.
        span = min(max(3 * self.lead, round(size ** (1 / 3))), max(size // 8, 1))
        if span < 2 or (self.lead == 1 and self.is_whitened):
            return 1.0
        count, chain = size // span, self._chain(*self._constrained(self._x)[:2])
        sums, single = np.empty((self._entries, count)), np.empty((self._entries, min(size, 2 * count + 200)))
        some = np.linspace(0, size - 1, single.shape[1]).astype(np.intp)
        for slot, each in enumerate(scores):
            rows, blocks = self._design[space.rows(slot)], each[-count * span :].reshape(count, span)
            sums[slot], single[slot] = blocks.sum(axis=1), each[some]
            sums[space.slots[slot]] = np.einsum("jbt,bt->jb", rows[:, -count * span :].reshape(-1, count, span), blocks)
            single[space.slots[slot]] = rows[:, some] * each[some]
        long_run, plain = (np.sum((self._root @ (part[self._free] * chain[:, None])) ** 2) for part in (sums, single))
        return float(np.clip(plain / some.size / (long_run / (count * span) or 1.0), 1 / span, 1.0))

    def _learn(self, information: Array, gradient: Array, omega: float) -> None:
        """Move each group's sd toward the most evidence, with the log-likelihood taken as quadratic."""
        for update in range(_UPDATES if self.groups else 1):
            pull, curvature = self._prior_curvature()
            self._root = _root_of_inverse(self.temper * information + np.diag(curvature))
            decided, mode = np.zeros(self._held.size), np.zeros(self._held.size)
            decided[self._free] = 1 - curvature * np.einsum("ij,ij->j", self._root, self._root)
            if update == _UPDATES - 1:
                break
            mode[self._free] = self._x + self._root.T @ (self._root @ (self.temper * gradient + pull))
            for group, guess in zip(self.groups, self._guesses, strict=True):
                guess *= min(omega, 1.0) if self._slot[group.start] == XI else 1.0
                squares = mode[group] @ mode[group] + _GUESS_WORTH * guess**2
                self.prior[group, SCALE] = math.sqrt(squares / (max(decided[group].sum(), 0.0) + _GUESS_WORTH))
        spent = decided[: self._entries][self._slot == XI].sum()
        self._spent = min(spent, self.temper * self._weights.sum() / 2)

    def _begin(self) -> None:
        """Ridge regression for the mean, a robust scale of what it leaves, and a tail that allows for wild values."""
        space, theta, root = self.problem.space, self._held.copy(), np.sqrt(self._weights)
        mean = np.r_[XI, space.slots[XI]]
        rows = np.vstack([root, self._design[space.rows(XI)] * root])
        y, free = (
            np.nan_to_num(np.clip(self._series[0], -30, 30)) * root - theta[mean] @ rows,
            np.isin(mean, self._free),
        )
        ridge = np.diag(1 / np.minimum(self.prior[mean[free], SCALE], 1e3) ** 2)
        theta[mean[free]] = np.linalg.solve((rows @ rows.T)[free][:, free] + ridge, (rows @ y)[free])
        left = self._series[0] - self.curves(theta, self._design).mu[:, 0]
        theta[OMEGA], theta[G], theta[H] = max(centre_and_scale(left[root > 0])[1], 1e-3), 0.0, 0.1
        self._x = self._unconstrained(theta)

    def _climb(self, found: tuple[float, Array, list[Array], Curves], tolerance: float) -> tuple[float, tuple]:
        """BFGS from the normal approximation. Gives how much it gained, and what `_likelihood` last gave."""

        def posterior(x: Array, likelihood: tuple) -> tuple[float, Array]:
            value, gradient = self._log_prior(x)
            return value + self.temper * likelihood[0], self._root @ (gradient + self.temper * likelihood[1])

        (value, gradient), inverse = posterior(self._x, found), np.eye(self._x.size)
        start = value
        for _ in range(_STEPS):
            step = inverse @ gradient
            if step @ gradient < tolerance:
                break
            step /= max(abs((step @ self._root)[self._bounded]).max(initial=0.0), 1.0)
            for _ in range(_HALVINGS):
                x = self._x + step @ self._root
                higher, slope = posterior(x, trial := self._likelihood(x))
                if higher > value + 0.1 * (step @ gradient):
                    break
                step *= 0.4
            else:
                break
            if (bend := step @ (change := gradient - slope)) > 1e-3 * (step @ gradient):
                moved = inverse @ change / bend
                update = np.outer(step, (0.5 + 0.5 * change @ moved) / bend * step - moved)
                inverse += update + update.T
            self._x, value, gradient, found = x, higher, slope, trial
        return value - start, found

    @np.errstate(all="ignore")
    def fit(self, stop: int, is_rough: bool = False) -> None:
        """Find the mode for the times before `stop`, starting from the last one."""
        self._use(stop)
        if not self._x.size or not math.isfinite((found := self._likelihood(self._x))[0]):
            self._begin()
            self._root, found = _NONE, self._likelihood(self._x)
        if not math.isfinite(found[0]):
            raise UnfitSeries(
                "The data are impossible under the fixed values or the priors. Free g and h.", "impossible"
            )
        enough = (2.0 if is_rough else 0.5) * max(self._x.size, 10)
        for turn in range(_ROUNDS):
            _, gradient, scores, curves = found
            if is_begun := bool(self._root.size):
                self.temper = self._overlap(scores) if turn < 2 else self.temper
            else:
                self.temper = 1 / max(self.lead / 2, 1)
            self._learn(self._information(scores, curves), gradient, self.theta[OMEGA])
            gained, found = self._climb(found, 2.0 if is_rough else 0.1)
            if gained < enough and is_begun:
                break
        self.is_converged = gained < enough and self.theta[OMEGA] > _LEAST_SCALE

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Rows of theta from the normal approximation, in pairs on either side of the mode."""
        moves = rng.standard_normal(((count + 1) // 2, self._x.size)) @ self._root
        return self._constrained(self._x + np.stack([moves, -moves], axis=1).reshape(-1, self._x.size)[:count])[0]

    def learned(self, is_tempered: bool) -> Problem:
        """The problem with the groups' sds as they were learned, for another method to fit."""
        temper = self.temper if is_tempered else 1.0
        return replace(self.problem, prior=self.prior, weights=self.problem.weights * temper)
