"""Draws that were made elsewhere, checked and turned into a result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_tghar.arguments import numbers, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.inference.doubts import data_doubts
from bayes_tghar.inference.nuts import diagnose
from bayes_tghar.inference.order import resolved
from bayes_tghar.limits import MAX_DRAWS, MAX_ORDER
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.model.values import check_range
from bayes_tghar.parts.part import Block

_SAMPLE = ("chain", "draw")


def _in_chains(draws: xr.Dataset) -> xr.Dataset:
    if "sample" in draws.dims and not set(_SAMPLE) & set(draws.dims):  # as `arviz.extract` stacks them
        draws = draws.drop_vars(["sample", *_SAMPLE], errors="ignore").rename(sample="draw")
    return draws.expand_dims([dim for dim in _SAMPLE if dim not in draws.dims])


def _groups(trace: Any) -> dict[str, xr.Dataset]:
    """Whatever holds the draws, as ArviZ's groups."""
    if isinstance(trace, xr.Dataset):
        return {"posterior": trace}
    if isinstance(trace, xr.DataTree):
        groups = {str(name): child.to_dataset() for name, child in trace.children.items()}
        return groups or {"prior" if trace.name == "prior" else "posterior": trace.to_dataset()}
    if callable(getattr(trace, "groups", None)):
        return {name: trace[name] for name in trace.groups()}
    if isinstance(trace, tuple) and trace and isinstance(trace[0], Mapping):  # find_MAP(return_raw=True)
        trace = trace[0]
    if isinstance(trace, Mapping):
        point = {name: numbers(value, str(name)) for name, value in trace.items()}
        arrays = {name: ([f"{name}_{axis}" for axis in range(each.ndim)], each) for name, each in point.items()}
        return {"posterior": xr.Dataset(arrays)}
    raise InputError(
        "from_draws takes an InferenceData, a DataTree, a Dataset or the dict that pm.find_MAP gives, not a "
        f"{type(trace).__name__}. From pm.fit, pass approximation.sample(1000)."
    )


def _values(array: xr.DataArray, block: Block, sizes: Mapping[str, int]) -> Array:
    """A block's draws, a row each."""
    own = [dim for dim in array.dims if dim not in _SAMPLE]
    shape = tuple(array.sizes[dim] for dim in own)
    if shape not in ((len(block),), (), (1,)) or np.prod(shape) != len(block):
        needs = f"{len(block)} values, for {list(block.labels)}" if block.dim else "one number"
        advice = f" Choose one series first, as in .isel({own[0]}=0)." if len(own) > bool(block.dim) else ""
        raise InputError(f"Each draw of {array.name} has the shape {shape}, but this model needs {needs}.{advice}")
    if own and own[0] in array.indexes and set(array.indexes[own[0]]) == set(block.labels):
        array = array.sel({own[0]: list(block.labels)})
    array = array.expand_dims({dim: size for dim, size in sizes.items() if dim not in array.dims})
    values = numbers(array.transpose(*_SAMPLE, ...).to_numpy(), str(array.name)).reshape(-1, len(block))
    try:
        check_range(block, values)
    except InputError as error:
        raise InputError(f"A draw of {array.name} cannot be used: {error}") from None
    return values


def _parameters(setting: Setting, found: Mapping[Any, xr.DataArray], prefix: str, sizes: Any) -> Parameters:
    space, fixed = setting.space, setting.specification.fixed
    blocks = [block for block in space.blocks if len(block)]
    if absent := [block.name for block in blocks if prefix + block.name not in found and block.name not in fixed]:
        others = [str(name).removesuffix(absent[0]) for name in found if str(name).endswith(absent[0])]
        advice = f"Is prefix={others[0]!r} meant?" if others else "Record each under that name, as build does."
        raise InputError(f"The draws have no {', '.join(repr(prefix + name) for name in absent)}. {advice}")
    parameters = Parameters(np.empty((sizes["chain"] * sizes["draw"], space.total)), space)
    for block in space.blocks:
        name, held = prefix + block.name, fixed.get(block.name)
        # A block that this model lacks is a sign of another model's draws, unless the name is just the user's own.
        is_ours = name in found and (len(block) or block.factors or f"{prefix}{block.dim}" in found[name].dims)
        values = _values(found[name], block, sizes) if is_ours and found[name].size + len(block) else held
        if held is not None and not np.allclose(np.asarray(values), held, rtol=1e-9, atol=1e-12):
            raise InputError(f"The model holds {block.name} at {list(held)}, but the draws of {name} are not that.")
        parameters[block.name][:] = held or (() if values is None else values)
    return parameters


def _statistics(stats: xr.Dataset | None, draws: xr.Dataset) -> dict[str, Any]:
    """The sampler's numbers and flags for these draws, which may have been thinned."""
    if stats is None or not set(_SAMPLE) <= set(stats.dims):
        return {}
    if any(stats.sizes[dim] != draws.sizes[dim] for dim in _SAMPLE):
        stats = stats.sel({dim: draws[dim] for dim in _SAMPLE})
    # With several step methods, each has a flag of its own.
    each = {
        name: part.any(set(part.dims) - set(_SAMPLE)) if name == "diverging" else part for name, part in stats.items()
    }
    plain = {name: part for name, part in each.items() if set(part.dims) == set(_SAMPLE) and part.dtype.kind in "biuf"}
    return {str(name): part.transpose(*_SAMPLE).to_numpy().copy() for name, part in plain.items()}


def result_from(setting: Setting, trace: Any, prefix: str) -> Result:
    """The result that `Model.from_draws` describes. It gives no warning."""
    groups = _groups(trace)
    if (main := next((name for name in ("posterior", "prior") if name in groups), None)) is None:
        raise InputError(f"The trace has no posterior, only {', '.join(groups) or 'nothing'}.")
    draws = _in_chains(groups[main])
    sizes = {dim: draws.sizes[dim] for dim in _SAMPLE}
    whole_number(sizes["chain"] * sizes["draw"], "The number of draws", 1, MAX_DRAWS)
    # What pm.do or `fixed` has set is among the constants.
    found = {**groups.get("constant_data", {}), **draws}
    if setting.given.order is None and (phi := found.get(f"{prefix}phi")) is not None:
        lags = [size for dim, size in phi.sizes.items() if dim not in _SAMPLE]
        order = whole_number(lags[-1] if lags else 1, "The length of phi", 0, MAX_ORDER)
        setting = replace(setting.changed(order=order), given=replace(setting.given, order=order))
        setting.check_length(order)
    setting = resolved(setting)
    parameters = _parameters(setting, found, prefix, sizes)
    if main == "prior":
        return Result(setting, setting.data, "prior", parameters, sizes["chain"])
    stats, diagnostics, doubts = _statistics(groups.get("sample_stats"), draws), dict[str, float](), tuple[Doubt, ...]()
    moving = np.ptp(parameters.values, axis=0) > 0
    if (stats or sizes["chain"] > 1) and moving.any():
        chains = parameters.values[:, moving].reshape(*sizes.values(), -1)
        diagnostics, doubts = diagnose(chains, int(np.sum(stats.get("diverging", 0))))
        if "diverging" not in stats:
            del diagnostics["divergences"]
    doubts = setting.doubts + data_doubts(setting.problem, setting.units.theta(parameters)) + doubts
    return Result(setting, setting.data, "given", parameters, sizes["chain"], {}, doubts, stats, diagnostics)
