"""Checks of the parameter values and priors that a user gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, numbers
from bayes_tghar.core.autoregression import to_partial_autocorrelations
from bayes_tghar.core.parameters import H_CEILING, SCALARS, Sizes
from bayes_tghar.core.prior import FAMILY
from bayes_tghar.errors import InputError
from bayes_tghar.inference.priors import Prior, natural_bounds
from bayes_tghar.labelled.specification import Specification
from bayes_tghar.limits import MAX_ORDER

NAMES = SCALARS + Sizes._fields


def _length(name: str, sizes: Sizes) -> int:
    return 1 if name in SCALARS else getattr(sizes, name)


def _in_range(name: str, values: Any, sizes: Sizes) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be finite, not {values.tolist()}.")
    if name == "omega" and values[0] <= 0:
        raise InputError(f"omega must be positive, not {values[0]:g}.")
    if name == "h" and (values[0] < 0 or (sizes.h_terms and values[0] >= H_CEILING)):
        allowed = f"at least 0 and, when it varies, below {H_CEILING}" if sizes.h_terms else "0 or more"
        raise InputError(f"h must be {allowed}, not {values[0]:g}.")
    if name == "phi" and not (abs(to_partial_autocorrelations(values[None])) < 1).all():
        raise InputError(
            f"phi = {values.tolist()} is not stationary. All its partial autocorrelations must lie between -1 and 1."
        )


def checked_values(
    given: Mapping[Any, Any], specification: Specification, order: int | None
) -> dict[str, tuple[float, ...]]:
    """Parameter values by name. If the order is still open, phi may have any length."""
    checked = {}
    for name, value in given.items():
        choice(name, "A parameter's name", NAMES)
        labels = specification.labels(order or 0).get(name, [])
        if labels and hasattr(value, "keys") and set(value.keys()) == set(labels):
            value = [value[label] for label in labels]
        values = np.ravel(numbers(value, name))
        sizes = specification.sizes(min(values.size, MAX_ORDER) if order is None else order)
        if values.size != _length(name, sizes):
            each = f", for {labels}" if labels else ""
            raise InputError(f"{name} has {values.size} values, but this model needs {_length(name, sizes)}{each}.")
        _in_range(name, values, sizes)
        checked[name] = tuple(values.tolist())
    return checked


def checked_priors(given: Mapping[Any, Any], specification: Specification) -> dict[str, tuple[Prior, ...]]:
    """Priors by name, with "phi" for those of the partial autocorrelations."""
    if not given:
        return {}
    from bayes_tghar.distributions.families import read_prior

    checked, sizes = {}, specification.sizes(1 if specification.order is None else specification.order)
    for label, distribution in given.items():
        choice(label, "A key of priors", [*NAMES[:-1], "pacf"])
        name = "phi" if label == "pacf" else label
        if name in specification.fixed:
            raise InputError(f"{name} is fixed, so it cannot also have a prior. Drop one of the two.")
        priors = tuple(
            Prior(int(row[FAMILY]), *row[1:]) for row in read_prior(distribution, f"The prior of {label}").tolist()
        )
        if not _length(name, sizes) or len(priors) not in (1, _length(name, sizes)):
            have = (
                "an order yet to be chosen" if name == "phi" and specification.order is None else _length(name, sizes)
            )
            raise InputError(f"The prior of {label} has {len(priors)} entries, but this model's {label} has {have}.")
        low, high = natural_bounds(sizes)[sizes.places[name]][0]
        if any(max(prior.lower, low) >= min(prior.upper, high) for prior in priors):
            raise InputError(f"The prior of {label} has no mass between {low:g} and {high:g}, where {label} lies.")
        checked[name] = priors
    return checked
