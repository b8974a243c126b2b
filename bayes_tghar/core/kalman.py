"""The Kalman filter of a Gaussian AR process seen without noise, for many draws of its parameters."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_tghar.core.autoregression import autocorrelations
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.course import Indices, dense
from bayes_tghar.core.transform import Array


@kernel
def _run(z: Array, noise: Array, phi: Array, variance: Array, mean: Array, covariance: Array) -> Array:
    (times, draws), order = z.shape, phi.shape[1]
    predictions, shared = np.empty((2, times, draws)), np.empty(order)
    for k in range(draws):
        # After p observations in a row the state is known, and a step costs O(p), not O(p^2).
        uncertain = order
        for t in range(times):
            m, spread = 0.0, 0.0
            for i in range(order):
                m += phi[k, i] * mean[k, i]
                shared[i] = 0.0
                if uncertain > 0:
                    for j in range(order):
                        shared[i] += covariance[k, i, j] * phi[k, j]
                    spread += phi[k, i] * shared[i]
            v = max(spread, 0.0) + variance[t if variance.shape[0] > 1 else 0, k]
            predictions[0, t, k], predictions[1, t, k] = m, math.sqrt(v)
            if noise.size:
                z[t, k] = m + math.sqrt(v) * noise[t, k]
            observed = not math.isnan(z[t, k])
            for i in range(order - 1, 0, -1):
                mean[k, i] = mean[k, i - 1] + (shared[i - 1] * (z[t, k] - m) / v if observed else 0.0)
            if order:
                mean[k, 0] = z[t, k] if observed else m
            if order and (uncertain > 0 or not observed):
                for i in range(order - 1, 0, -1):
                    for j in range(order - 1, 0, -1):
                        learnt = shared[i - 1] * shared[j - 1] / v if observed else 0.0
                        covariance[k, i, j] = covariance[k, i - 1, j - 1] - learnt
                for i in range(1, order):
                    covariance[k, 0, i] = covariance[k, i, 0] = 0.0 if observed else shared[i - 1]
                covariance[k, 0, 0] = 0.0 if observed else v
            uncertain = uncertain - 1 if observed else order
    return predictions


@dataclass
class Filter:
    """What is known of each draw's last p values, newest first. Its methods move it on in time."""

    phi: Array
    mean: Array
    covariance: Array

    @classmethod
    def stationary(cls, phi: Array) -> "Filter":
        """The filter of a process of unit variance of which nothing has been seen."""
        lags = np.arange(phi.shape[1])
        covariance = autocorrelations(phi, max(phi.shape[1] - 1, 0))[:, abs(lags[:, None] - lags)]
        return cls(dense(phi), np.zeros(phi.shape), np.array(covariance, order="C"))

    @classmethod
    def known(cls, phi: Array, last: Array) -> "Filter":
        """The filter after seeing `last`, the p latest values in time order, shape (p, draws)."""
        return cls(dense(phi), np.array(last[::-1].T, order="C"), np.zeros((*phi.shape, phi.shape[1])))

    def take(self, draw: Indices) -> "Filter":
        return Filter(self.phi[draw], self.mean[draw], self.covariance[draw])

    def observe(self, z: Array, variance: Array) -> Array:
        """The mean and sd of each of z (times, draws; NaN where unseen) given all before it."""
        return _run(dense(z), np.empty((0, 0)), self.phi, dense(variance), self.mean, self.covariance)

    def simulate(self, noise: Array, variance: Array) -> Array:
        """The next values, driven by standard normal noise of shape (times, draws)."""
        z = np.empty(noise.shape)
        _run(z, dense(noise), self.phi, dense(variance), self.mean, self.covariance)
        return z
