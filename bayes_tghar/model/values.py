"""Checks of the parameter values that a user or a file gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, numbers
from bayes_tghar.core.links import AVERAGE, H_CEILING
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_ORDER
from bayes_tghar.model.space import as_partials
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts import PARTS
from bayes_tghar.parts.part import Block


def check_range(block: Block, values: Array) -> None:
    """Refuse the first row of a block's values that the model cannot take."""
    (low, high), name = np.array(block.bounds).T, block.name
    fitted = as_partials(block, values)
    is_open = bool(block.factors) or name == "omega"
    sound = np.isfinite(fitted) & ((fitted > low) if is_open else (fitted >= low))
    sound &= (fitted < high) if is_open or name == "h" else (fitted <= high)
    if sound.all():
        return
    row = values[sound.all(axis=1).argmin()]
    if not np.isfinite(row).all():
        raise InputError(f"{name} must be finite, not {row.tolist()}.")
    if block.factors:
        fault = "invertible" if block.slot == AVERAGE else "stationary"
        raise InputError(
            f"{name} = {row.tolist()} is not {fault}. All its partial autocorrelations must lie between -1 and 1."
        )
    allowed = {
        "omega": "positive",
        "h": f"at least 0 and, when it varies, below {H_CEILING}" if high[0] < np.inf else "0 or more",
    }
    shown = f"{row[0]:g}" if row.size == 1 else row.tolist()
    raise InputError(f"{name} must be {allowed.get(name, f'within {list(block.bounds)}')}, not {shown}.")


def checked_values(
    given: Mapping[Any, Any], specification: Specification, order: int | None
) -> dict[str, tuple[float, ...]]:
    """Parameter values by name. If the order is still open, phi may have any length."""
    checked, space = {}, specification.space(order or 0) if given else None
    for name, value in given.items():
        assert space is not None
        choice(name, "A parameter's name", [*space.places, *[name] * (name in PARTS)])
        labels = list(space[name].labels) if name in space.places else []
        if labels and hasattr(value, "keys") and set(value.keys()) == set(labels):
            value = [value[label] for label in labels]
        values = np.ravel(numbers(value, name))
        own = specification.space(min(values.size, MAX_ORDER)) if order is None else space
        if values.size != (needed := len(own[name]) if name in own.places else 0):
            each = f", for {labels}" if labels else ""
            raise InputError(f"{name} has {values.size} values, but this model needs {needed}{each}.")
        if name in own.places:
            check_range(own[name], values[None])
            checked[name] = tuple(values.tolist())
    return checked
