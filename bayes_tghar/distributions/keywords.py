"""The keywords of `TGHARt` and `TGHARe` that ask for parts, checked and turned into a form and its tensors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_tghar.core.links import WARP
from bayes_tghar.data.observations import Observations
from bayes_tghar.distributions.form import Form
from bayes_tghar.distributions.tensors import joined, known_shape, present_lengths, real_tensor
from bayes_tghar.errors import InputError
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts import PARTS
from bayes_tghar.parts.warping import Warp
from bayes_tghar.parts.warps import CURVES
from bayes_tghar.parts.warps.curve import REAL

VECTORS = ("volatility", "ma", "warp_constants", "history")
"""The keywords that take a tensor, with the series on any axes before its last."""

KEYWORDS = (*VECTORS, "seasonal", "recorded", "warp", "half_life", "lower", "upper")

_ENDLESS = (-1e150, 1e150)


def vectors(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each tensor among a distribution's arguments, by what a message calls it."""
    seasonal = given.get("seasonal")
    if seasonal is not None and not isinstance(seasonal, Mapping):
        raise InputError(f"seasonal must be a dict of coefficients by period, such as {{24: [0.3]}}, not {seasonal!r}.")
    found = {name: value for name, value in given.items() if name not in KEYWORDS}
    found |= {name: given[name] for name in VECTORS if given.get(name) is not None}
    found |= {f"seasonal[{period}]": value for period, value in (seasonal or {}).items()}
    return {name: real_tensor(value, name, least_ndim=1) for name, value in found.items()}


def _length(tensor: Any) -> int | None:
    return present_lengths(known_shape(tensor)[-1:])[0]


def _sized(tensor: Any, name: str, length: int | None = None) -> Any:
    """The tensor, with the length of its last axis made static."""
    if (length := _length(tensor) if length is None else length) is None:
        raise InputError(f"The length of {name} is unknown. Give it a shape, as pytensor.tensor.specify_shape does.")
    return tensor if tensor.type.shape[-1] == length else pt.specify_shape(tensor, (*tensor.type.shape[:-1], length))


def _without_data(warp: Any) -> tuple[Warp, float]:
    """A warp that leaves nothing to the data, and a value in its domain."""
    warp = warp if isinstance(warp, Warp) else Warp(warp)
    needed = ["centre", "scale"][: 1 + (CURVES[warp.name].domain == REAL)]
    if warp.centre is None or any(getattr(warp, name) is None for name in needed):
        example = ", ".join(f"{name}=..." for name in needed)
        raise InputError(f"With no observed values to choose it from, give warp=Warp({warp.name!r}, {example}).")
    reach = warp.reach or _ENDLESS
    return Warp(warp.name, warp.shift, warp.centre, scale=warp.scale, reach=reach, **dict(warp.constants)), warp.centre


def _settled(kind: str, given: Mapping[str, Any], asked: dict[str, Any], seen: Any) -> tuple[Specification, float]:
    """The specification, with all that it leaves to the data decided, and the decay of its weights."""
    if isinstance(asked["recorded"], str):
        raise InputError("A distribution takes recorded=Recorded(...). Model(y).recorded finds one from the data.")
    if seen is None or not np.isfinite(seen).any():
        asked["warp"], seen = (None, 0.0) if asked["warp"] is None else _without_data(asked["warp"])
    parts = [part.of(asked[keyword]) for keyword, part in PARTS.items() if keyword in asked]
    specification = Specification.checked(kind, "auto", ((),) * 4, parts, given.get("lower"), given.get("upper"))
    data = replace(Observations.of([0.0, 1.0])[0], y=np.ravel(seen).astype(float))
    specification = specification.settled(data)
    if specification.first_warps:
        edges = specification.edges(data.y)
        for part in specification.parts:
            part.check(data.y, edges[0] == edges[1] if len(edges) else True)
    return specification, specification.decay(data.clock)


def _check_history(form: Form, tensors: dict[str, Any]) -> None:
    for name in form.remembered(_length(tensors["phi"])):
        if _length(tensors[name]) != 1:
            raise InputError(
                f"history cannot be used here: the new values depend on the past of {name}, which varies in time and "
                "is given only for the new values. Use Model.build and Model.from_draws, whose fit forecasts."
            )
    if form.is_binned and "g" in form.remembered(_length(tensors["phi"])):
        raise InputError(
            "history cannot be used with recorded in model t, which needs the bin of each past value, and a deviation "
            "from mu does not tell it. Use Model.build and Model.from_draws, whose fit forecasts."
        )


def form_of(kind: str, given: Mapping[str, Any], seen: Any = None) -> tuple[Form, dict[str, Any]]:
    """The form that a distribution's arguments ask for, and its vectors by name. `seen` is any observed values."""
    tensors, periods = vectors(given), list(given.get("seasonal") or ())
    for name in ("ma", *(f"seasonal[{period}]" for period in periods)):
        tensors[name] = _sized(tensors.get(name, pt.zeros(0)), name)
    asked = {keyword: given.get(keyword) for keyword in ("recorded", "warp", "half_life")}
    asked["volatility"] = "volatility" in tensors and _length(tensors["volatility"]) != 0
    asked["ma"] = tensors["ma"].type.shape[-1]
    asked["seasonal"] = {period: tensors[f"seasonal[{period}]"].type.shape[-1] for period in periods}
    form = Form(*_settled(kind, given, asked, seen), has_history="history" in tensors)
    if periods:
        tensors["seasonal"] = reduce(joined, [tensors[f"seasonal[{period}]"] for period in sorted(periods)])
    labels = [label for block in form.blocks if block.slot == WARP for label in block.labels]
    if (count := _length(tensors.setdefault("warp_constants", pt.zeros(0)))) not in (None, len(labels)):
        needs = f"{len(labels)}: {', '.join(labels)}. Give them there, or set them in a Warp" if labels else "none"
        raise InputError(f"warp_constants has {count} values, but the warp needs {needs}.")
    tensors["warp"] = _sized(tensors["warp_constants"], "warp_constants", len(labels))
    if form.reads_values or periods:
        tensors["phi"] = _sized(tensors["phi"], "phi")
        form = replace(form, specification=replace(form.specification, order=tensors["phi"].type.shape[-1]))
    if form.has_history:
        _check_history(form, tensors)
    if form.has_history or labels:
        tensors |= {name: _sized(tensors[name], name, 1) for name in form.names[:4] if _length(tensors[name]) == 1}
    return form, tensors
