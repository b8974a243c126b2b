"""What a PyMC user would write without this package. It imports nothing of ours."""

from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

SAMPLING = {"draws": 1000, "tune": 400, "chains": 4, "progress_bar": False}
NEWTON_STEPS = 8


def _innovations(y: Any, x: Any) -> tuple[Any, Any]:
    """The AR(2) innovations and their scale, under weak priors and in the current model."""
    deviation = y - pm.Normal("xi", np.median(y), 4 * y.std())
    if x is not None:
        deviation = deviation - pt.dot(x, pm.Normal("beta", 0, 5 * y.std(), shape=x.shape[1]))
    pacf = pm.Uniform("pacf", -1, 1, shape=2)
    predicted = pacf[0] * (1 - pacf[1]) * deviation[1:-1] + pacf[1] * deviation[:-2]
    return deviation[2:] - predicted, pm.LogNormal("omega", np.log(y.std() / 2), 1.5)


def gaussian(y: Any, x: Any) -> Any:
    with pm.Model() as model:
        innovation, omega = _innovations(y, x)
        pm.Normal("y", y[2:] - innovation, omega, observed=y[2:])
    return nutpie.compile_pymc_model(model)


def by_hand(y: Any, x: Any) -> Any:
    """Model e, with tau inverted by Newton steps on asinh(tau) in a scan."""

    def parts(z: Any, g: Any, h: Any) -> tuple[Any, Any]:
        skewed, tail = pt.expm1(g * z) / g, pt.exp(h * z**2 / 2)
        return skewed * tail, (pt.exp(g * z) + h * z * skewed) * tail

    def newton(z: Any, target: Any, g: Any, h: Any) -> Any:
        value, slope = parts(z, g, h)
        return z - (pt.arcsinh(value) - target) * pt.sqrt(1 + value**2) / slope

    with pm.Model() as model:
        innovation, omega = _innovations(y, x)
        g, h = pm.Normal("g", 0, 0.5, initval=0.1), 0.8 * pm.Beta("h", 1, 5)
        target = pt.arcsinh(innovation / omega)
        z = pytensor.scan(newton, None, target, [target, g, h], NEWTON_STEPS, return_updates=False)[-1]
        pm.Potential("y", pt.sum(-(z**2) / 2 - pt.log(omega * parts(z, g, h)[1])))
    return nutpie.compile_pymc_model(model)


def sample(compiled: Any, seed: int) -> Any:
    return nutpie.sample(compiled, seed=seed, **SAMPLING).posterior
