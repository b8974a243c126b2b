"""A warning of priors that reach values at which a series has no density, since an optimiser gives none."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import clone_replace
from pytensor.tensor.elemwise import DimShuffle
from pytensor.tensor.subtensor import Subtensor

from bayes_tghar.core.autoregression import to_partial_autocorrelations
from bayes_tghar.core.transform import Array
from bayes_tghar.distributions.tensors import known_shape, present_lengths, present_value
from bayes_tghar.errors import warn

# Far enough out for a variable to be all but at its bounds, and not so far that it is rounded onto them.
_FAR = 8.0


def _is_stationary(phi: Array) -> bool:
    phi = np.atleast_2d(phi)
    return bool((abs(to_partial_autocorrelations(phi.reshape(-1, phi.shape[-1]))) < 1).all())


_POSITIVE = (lambda values: (values >= 0).all(), "Give it a prior on positive values, such as pm.HalfNormal")
_RANGES: dict[str, Any] = {
    "phi": (_is_stationary, "Use bayes_tghar.StationaryAR"),
    "ma": (lambda values: _is_stationary(-values), "Use minus bayes_tghar.StationaryAR"),
    "omega": _POSITIVE,
    "h": _POSITIVE,
}


def _extremes(tensor: Any, model: Any) -> list[Array]:
    """Values near both ends of the prior, if the tensor is a free variable or a part of one."""
    variable = tensor
    while isinstance(getattr(getattr(variable, "owner", None), "op", None), DimShuffle | Subtensor):
        variable = variable.owner.inputs[0]
    if not any(variable is free for free in model.free_RVs):
        return []
    shape, transform = present_lengths(known_shape(variable)), model.rvs_to_transforms.get(variable)
    if None in shape or 0 in shape or getattr(transform, "ndim_supp", None):
        return []
    ends = [pt.full(shape, end, dtype=variable.dtype) for end in (-_FAR, _FAR)]
    ends = [transform.backward(end, *variable.owner.inputs) for end in ends] if transform else ends
    values = (present_value(clone_replace(tensor, {variable: end}, rebuild_strict=False)) for end in ends)
    return [np.asarray(value) for value in values if value is not None]


def warn_of_wide_priors(given: Mapping[str, Any], model: Any) -> None:
    for name, (is_valid, remedy) in _RANGES.items():
        if not all(map(is_valid, _extremes(given.get(name), model))):
            warn(
                f"The prior of {name} reaches values at which the series has no density. On meeting one, "
                f"pm.find_MAP stops where it is, often at its start, and NUTS diverges. {remedy}.",
                UserWarning,
            )
