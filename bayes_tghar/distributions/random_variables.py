"""The PyTensor Ops that draw from the distributions. Every backend runs the same kernels, seed for seed."""

from typing import Any

import numpy as np
from pytensor.link.numba.dispatch.basic import numba_njit
from pytensor.link.numba.dispatch.random import numba_core_rv_funcify
from pytensor.tensor.random.op import RandomVariable

from bayes_tghar.distributions.draws import draw_e, draw_point, draw_points, draw_t
from bayes_tghar.distributions.kernel_op import COUNT, SCALAR, VECTOR
from bayes_tghar.distributions.symbols import GENERATOR, Argument, caller, plain, publish


class _KernelRV(RandomVariable):
    dtype = "floatX"
    kernel: Any
    arguments: tuple[Argument, ...]

    @property
    def _print_name(self) -> tuple[str, str]:
        return self.name, rf"\operatorname{{{self.name}}}"

    @property
    def omits_volatility(self) -> bool:
        """Whether the kernel's last argument is no parameter of this Op, and is to be empty."""
        return len(self.arguments) > 1 + len(self.ndims_params)


class TukeyGHRV(_KernelRV):
    name, signature = "TukeyGH", "(),(),(),()->()"
    kernel, arguments = staticmethod(draw_point), (GENERATOR, *[SCALAR] * 4)

    def rng_fn(self, rng: np.random.Generator, *arguments: Any) -> Any:
        *parameters, size = arguments
        shape = np.broadcast(*parameters).shape if size is None else size
        return draw_points(rng, *(np.broadcast_to(part, shape).flatten() for part in parameters)).reshape(shape)


class _SeriesRV(_KernelRV):
    """The parameters are mu, omega, g, h, phi, steps and, in one subclass, volatility."""

    signature = "(m),(o),(g),(h),(p),()->(n)"
    arguments = (GENERATOR, *[VECTOR] * 5, COUNT, VECTOR)

    def _supp_shape_from_params(self, dist_params: Any, param_shapes: Any = None) -> tuple[Any]:
        steps = dist_params[5]
        return (steps[(0,) * steps.ndim] if steps.ndim else steps,)

    def rng_fn(self, rng: np.random.Generator, *arguments: Any) -> Any:
        *parameters, size = arguments
        steps = int(np.ravel(parameters.pop(5))[0])
        parameters += [np.empty(0)] * self.omits_volatility
        batch = np.broadcast_shapes(*(part.shape[:-1] for part in parameters)) if size is None else size
        parameters = [np.broadcast_to(part, (*batch, part.shape[-1])) for part in parameters]
        values = np.empty((*batch, max(steps, 0)))
        for index in np.ndindex(*batch):
            *vectors, volatility = (plain(part[index]) for part in parameters)
            values[index] = self.kernel(rng, *vectors, steps, volatility)
        return values


class TGHARtRV(_SeriesRV):
    name, kernel = "TGHARt", staticmethod(draw_t)


class TGHAReRV(_SeriesRV):
    name, kernel = "TGHARe", staticmethod(draw_e)


class VolatileTGHAReRV(TGHAReRV):
    signature = "(m),(o),(g),(h),(p),(),(v)->(n)"


@numba_core_rv_funcify.register(_KernelRV)
def _numba_core(op: _KernelRV, node: Any) -> tuple[Any, int]:
    call = caller(op)

    def draw(*inputs: Any) -> Any:
        return call(inputs)

    def draw_without_volatility(*inputs: Any) -> Any:
        return call((*inputs, np.empty(0)))

    key = int.from_bytes(publish(op)[0].encode())
    return numba_njit(draw_without_volatility if op.omits_volatility else draw), key
