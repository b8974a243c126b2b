"""The two models as PyMC distributions of a whole series."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.distribution import Continuous
from pymc.distributions.shape_utils import get_support_shape_1d
from pytensor.tensor.random.op import RandomVariable

from bayes_tghar.core.course import Course, Curves
from bayes_tghar.core.kinds import KINDS
from bayes_tghar.distributions.likelihood import log_likelihood


class _SeriesRV(RandomVariable):
    signature = "(m),(o),(g),(h),(p),(v),()->(n)"
    dtype = "floatX"
    kind: str

    def _supp_shape_from_params(self, dist_params: Any, param_shapes: Any = None) -> tuple[Any]:
        return (dist_params[-1].squeeze(),)

    @classmethod
    def rng_fn(cls, rng: np.random.Generator, *arguments: Any) -> Any:
        *parameters, steps, size = arguments
        batch = np.broadcast_shapes(*(part.shape[:-1] for part in parameters)) if size is None else tuple(size)
        count, steps = int(np.prod(batch)), int(np.ravel(steps)[0])
        *curves, phi, volatility = (
            np.broadcast_to(part, (*batch, part.shape[-1])).reshape(count, -1).astype(float) for part in parameters
        )

        def over(start: int, stop: int) -> Curves:
            return Curves(*(curve.T[start:stop] if curve.shape[1] > 1 else curve.T for curve in curves))

        walker = KINDS[cls.kind].stationary(Course(np.empty(0), phi, volatility, over), 0, rng)
        return walker.walk(rng.standard_normal((steps, count))).T.reshape(*batch, steps)


class TGHARtRV(_SeriesRV):
    name, kind, _print_name = "tghar_t", "t", ("TGHARt", r"\operatorname{TGHARt}")


class TGHAReRV(_SeriesRV):
    name, kind, _print_name = "tghar_e", "e", ("TGHARe", r"\operatorname{TGHARe}")


class _Series(Continuous):
    def __new__(cls, name: str, *args: Any, steps: Any = None, **kwargs: Any) -> Any:
        observed = kwargs.get("observed")
        if observed is not None and not hasattr(observed, "owner"):
            kwargs["observed"] = pt.constant(np.asarray(observed, dtype=float))
        steps = get_support_shape_1d(steps, dims=kwargs.get("dims"), observed=kwargs.get("observed"))
        return super().__new__(cls, name, *args, steps=steps, **kwargs)

    @classmethod
    def _dist(cls, *parameters: Any, steps: Any, **kwargs: Any) -> Any:
        steps = get_support_shape_1d(steps, shape=kwargs.get("shape"))
        vectors = [pt.atleast_1d(pt.as_tensor_variable(part)).astype("float64") for part in parameters]
        return super().dist([*vectors, steps], **kwargs)


def _support_point(rv: Any, size: Any, mu: Any, *others: Any) -> Any:
    return pt.zeros_like(rv) + mu


class TGHARt(_Series):
    rv_op = TGHARtRV()
    support_point = _support_point

    @classmethod
    def dist(cls, mu: Any, omega: Any, g: Any, h: Any, phi: Any, steps: Any = None, **kwargs: Any) -> Any:
        return cls._dist(mu, omega, g, h, phi, np.empty(0), steps=steps, **kwargs)

    def logp(value: Any, *parameters: Any) -> Any:
        return log_likelihood("t", value, *parameters[:-1])


class TGHARe(_Series):
    rv_op = TGHAReRV()
    support_point = _support_point

    @classmethod
    def dist(
        cls,
        mu: Any,
        omega: Any,
        g: Any,
        h: Any,
        phi: Any,
        steps: Any = None,
        *,
        volatility: Any = None,
        **kwargs: Any,
    ) -> Any:
        return cls._dist(mu, omega, g, h, phi, np.empty(0) if volatility is None else volatility, steps=steps, **kwargs)

    def logp(value: Any, *parameters: Any) -> Any:
        return log_likelihood("e", value, *parameters[:-1])


SERIES = {"t": TGHARt, "e": TGHARe}
