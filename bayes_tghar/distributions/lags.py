"""Lag polynomials as tensors, and the prior that keeps one stationary."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.links import AVERAGE
from bayes_tghar.distributions.tensors import joined, present_lengths
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_ORDER
from bayes_tghar.parts.part import Block


def _step_up(partials: Any, order: int) -> Any:
    """Durbin and Levinson's recursion on the last axis. Every step has one shape, so one compiled loop serves."""
    units = np.eye(order)
    phi = partials[..., :1] * units[0]
    for k in range(1, order):
        phi = phi + partials[..., k : k + 1] * (units[k] - phi[..., (k - 1 - np.arange(order)) % order])
    return phi


def coefficients(block: Block, partials: Any) -> Any:
    """A block's coefficients, from the partial autocorrelations of each of its polynomials."""
    sign, pieces, first = -1.0 if block.slot == AVERAGE else 1.0, [], 0
    for _, order in block.factors:
        pieces.append(sign * _step_up(sign * partials[first : (first := first + order)], order))
    return pt.specify_shape(pt.concatenate(pieces), len(block))


def product(factors: Sequence[tuple[int, Any]]) -> Any:
    """The coefficient at every lag of a product of factors, each a period and coefficients of a static length."""
    if len(factors) == 1:
        return factors[0][1]
    terms, lags = pt.ones(1), np.zeros(1, int)
    for period, factor in factors:
        powers = np.arange(factor.type.shape[-1] + 1)
        old, new = np.indices((lags.size, powers.size)).reshape(2, -1)
        terms, lags = terms[..., old] * joined(pt.ones(1), -factor)[..., new], lags[old] + period * new
    return -(terms[..., None] * (lags[:, None] == np.arange(1, lags.max() + 1))).sum(axis=-2)


def StationaryAR(name: str, order: int, *, dims: str | Sequence[str] | None = None) -> TensorVariable:
    """Add autoregressive coefficients that are always stationary to the current PyMC model.

    Their prior is uniform over the partial autocorrelations, which are free in (-1, 1) and are the variable
    ``name + "_pacf"``. So neither a sampler nor ``pm.find_MAP`` can step where the density is 0. Minus the result is
    an invertible moving average.

    Parameters
    ----------
    name : str
        The name that the coefficients are recorded under.
    order : int
        The number of lags. At 0 nothing is added to the model, and the result is empty.
    dims : str or sequence of str, optional
        The model's names of the axes. The last runs over the lags, and any before it give each series its own.

    Returns
    -------
    TensorVariable
        ``phi``, for `TGHARt` or `TGHARe`, with the lags on its last axis.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayes_tghar as bt
    >>> with pm.Model() as model:
    ...     y = bt.TGHARt("y", 7, 3, 0.2, 0.05, bt.StationaryAR("phi", 2), steps=100)
    >>> list(model.named_vars)
    ['phi_pacf', 'phi', 'y']
    """
    order, model = whole_number(order, "order", 0, MAX_ORDER), pm.Model.get_context(error_if_none=False)
    if model is None or not isinstance(name, str):
        raise InputError("StationaryAR takes a name and an order, and belongs inside `with pm.Model():`.")
    names = [dims] if isinstance(dims, str) else list(dims or ())
    if unknown := [each for each in names[:-1] if each not in model.dim_lengths]:
        raise InputError(f"The model has no dimension {unknown[0]!r}. Give it in coords.")
    if not order:
        return pt.constant(np.empty(0))
    if names and names[-1] not in model.dim_lengths:
        model.add_coord(names[-1], range(1, order + 1))
    if names and (length := present_lengths([model.dim_lengths[names[-1]]])[0]) != order:
        raise InputError(f"The last of dims must run over the {order} lags, but {names[-1]!r} has {length} entries.")
    shape = (*(model.dim_lengths[each] for each in names[:-1]), order)
    partials = pm.Uniform(f"{name}_pacf", -1.0, 1.0, shape=shape, dims=names or None)
    return pm.Deterministic(name, _step_up(partials, order), dims=names or None)
