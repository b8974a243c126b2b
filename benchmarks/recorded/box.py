"""python -m benchmarks.recorded.box: the error of model t's filter, against the probability of the whole box.

Each row has 40 series of 12 values, simulated at g = h = 0 with unit variance, since g and h only move a bin's edges.
The dense probability comes from importance sampling with Sobol points, which draws each value inside its bin. At
order 1 quadrature gives it for 20 series of 500 values too.
"""

from typing import Any

import numpy as np
from scipy import linalg, signal, special, stats
from statsmodels.tsa.arima_process import arma_acf

import bayes_tghar as bt
from benchmarks.timing import print_table

PHIS = ((0.5,), (0.9,), (1.2, -0.3))
# The step in sds, and the share of values on the floor.
FORMS = ((0.25, 0.0), (1.0, 0.0), (0.25, 0.1), (0.25, 0.5))


def dense_log_probability(low: Any, high: Any, phi: Any, points: int = 2**12) -> float:
    root = np.linalg.cholesky(linalg.toeplitz(arma_acf(np.r_[1, -np.array(phi)], [1], low.size)))
    uniform = stats.qmc.Sobol(low.size, seed=0).random(points).T
    noise, weight = np.zeros(uniform.shape), np.ones(points)
    for t in range(low.size):
        start, stop = (special.ndtr((edge[t] - root[t] @ noise) / root[t, t]) for edge in (low, high))
        noise[t], weight = special.ndtri(start + uniform[t] * (stop - start)).clip(-9, 9), weight * (stop - start)
    return float(np.log(weight.mean()))


def integrated_log_probability(low: Any, high: Any, phi: Any) -> float:
    nodes, weights = special.roots_legendre(60)
    total, sd, before, mass = 0.0, 1.0, np.zeros(1), np.ones(1)
    for start, stop in zip(low.clip(-7), high, strict=True):
        z = (start + stop + (stop - start) * nodes) / 2
        density = np.exp(-0.5 * ((z[:, None] - phi[0] * before) / sd) ** 2) @ mass / (sd * np.sqrt(2 * np.pi))
        mass = density * weights * (stop - start) / 2
        total, mass, before, sd = total + np.log(mass.sum()), mass / mass.sum(), z, np.sqrt(1 - phi[0] ** 2)
    return float(total)


def errors(phi: Any, step: float, share: float, n: int, count: int, exact: Any) -> Any:
    """The filter's log-likelihood less the exact one, for each of some series."""
    rng, polynomial, found = np.random.default_rng(0), np.r_[1, -np.array(phi)], list[float]()
    floor = step * np.rint(special.ndtri(share) / step - 0.5) if share else None
    while len(found) < count:
        z = signal.lfilter([1], polynomial, rng.standard_normal(n + 300))[300:]
        z /= np.linalg.norm(signal.lfilter([1], polynomial, np.eye(300)[0]))
        y = np.maximum(step * np.rint(z / step), -np.inf if floor is None else floor)
        if np.ptp(y):
            model = bt.Model(y, "t", len(phi), recorded=bt.Recorded(floor=floor, step=step))
            ours = model.fix(xi=0, omega=1, g=0, h=0, phi=phi).loglik + np.log(step) * np.sum(y != floor)
            found.append(ours - exact(np.where(y == floor, -np.inf, y - step / 2), y + step / 2, phi))
    return np.array(found)


def row(phi: Any, step: float, share: float) -> list[Any]:
    short = abs(errors(phi, step, share, 12, 40, dense_log_probability))
    long = f"{errors(phi, step, share, 500, 20, integrated_log_probability).mean() / 500:.5f}" if len(phi) == 1 else ""
    return [", ".join(map(str, phi)), step, f"{share:.0%}", f"{np.median(short):.4f}", f"{short.max():.4f}", long]


if __name__ == "__main__":
    header = ["phi", "Step, in sds", "On the floor", "Median error, 12 values", "Largest", "Mean error a value, of 500"]
    print_table(header, (row(phi, *form) for phi in PHIS for form in FORMS))
