"""A setting in PyMC: as a variable for each block in a user's model, or as the one vector that our NUTS samples."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_tghar.arguments import choice
from bayes_tghar.core.links import FACTORS, H_CEILING, OMEGA, WARP, XI, G, H
from bayes_tghar.distributions.form import CURVES, Form
from bayes_tghar.distributions.joint import Expand, JointPrior, Whitening
from bayes_tghar.distributions.lags import coefficients
from bayes_tghar.distributions.ranges import warn_of_wide_priors
from bayes_tghar.distributions.series import series_of
from bayes_tghar.distributions.tensors import known_shape, present_lengths, real_tensor
from bayes_tghar.errors import InputError
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.order import resolved
from bayes_tghar.inference.pymc_priors import Priors
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.values import checked_values
from bayes_tghar.parts.part import Block

Record = Callable[[str, Any, Block], Any]
"""Name a tensor, which has a block's shape, in the model."""


def _origins(setting: Setting) -> dict[str, tuple[int, Any]]:
    """For each intercept that is fitted at other values of its columns than 0: its slot, and those values."""
    origins = {slot: setting.units.origin[setting.space.rows(slot)] for slot in range(H + 1)}
    return {setting.space.blocks[slot].name: (slot, origin) for slot, origin in origins.items() if origin.any()}


def _shown(setting: Setting, fitted: Mapping[str, Any], known: Mapping[str, Any], record: Record) -> dict[str, Any]:
    """Every block as users see it. Those in `fitted` are partial autocorrelations, or intercepts at an origin."""
    space, values = setting.space, {**fitted, **known}
    for block in space.blocks:
        if block.factors and block.name in fitted:
            values[block.name] = record(block.name, coefficients(block, fitted[block.name]), block)
    for name, (slot, origin) in _origins(setting).items():
        if name in fitted:
            value, move = fitted[name], -(values[space.blocks[H + 1 + slot].name] * origin).sum()
            odds = value * pt.exp(move)
            moved = {XI: value + move, OMEGA: odds, G: value + move, H: H_CEILING * odds / (H_CEILING - value + odds)}
            values[name] = record(name, moved[slot], space[name])
    return values


def _series(setting: Setting, values: Mapping[str, Any], name: str, dim: str) -> Any:
    """The observed series, given every block that is not empty."""
    space, specification, y = setting.space, setting.specification, setting.data.y
    curves = [values[block.name][None] for block in space.blocks[: H + 1]]
    if len(setting.design):
        terms = [values[block.name] for block in space.blocks[H + 1 :] if block.slot < WARP and len(block)]
        sizes = np.append(space.sizes[:WARP], np.zeros(FACTORS - WARP, np.intp))
        moving = Expand()(pt.concatenate([*curves, *terms]), sizes, np.nan_to_num(setting.design))
        curves = [pt.specify_shape(moving[i], y.size) if space.count(i) else curves[i] for i in range(H + 1)]
    skipped = np.flatnonzero(np.isnan(setting.y) & ~np.isnan(y))
    form = Form(specification, specification.decay(setting.data.clock), skipped)
    given = {"phi": pt.zeros(0), **values, **dict(zip(CURVES, curves, strict=True)), "steps": y.size}
    rv = series_of(form, given)
    return pm.modelcontext(None).register_rv(rv, name, observed=pt.constant(y.copy(), name=name), dims=(dim,))


def named_model(setting: Setting) -> pm.Model:
    """The model of one vector, with each parameter named and in the data's units."""
    problem, space, units = setting.problem, setting.space, setting.units
    blocks, moved = list(filter(len, space.blocks)), _origins(setting)
    coords = {block.dim: list(block.labels) for block in blocks if block.dim} | {"time": setting.data.index}

    def record(name: str, value: Any, block: Block) -> Any:
        return pm.Deterministic(name, value, dims=block.dim)

    with pm.Model(coords=coords, model=None) as model:
        theta = JointPrior("theta", problem.prior, *fit_coordinates(problem), default_transform=Whitening())
        whole, fitted = units.offset + units.unit * theta, {}
        for block in blocks:
            value = whole[space.places[block.name] if block.dim else space.places[block.name].start]
            fitted[block.name] = value if block.name in moved else record(block.prior_name, value, block)
        _series(setting, _shown(setting, fitted, {}, record), "y", "time")
    return model


def _with_order(setting: Setting, given: Mapping[str, Any]) -> Setting:
    """If the order is open, the length of a given phi sets it."""
    block = setting.specification.space(0).blocks[-1]
    for name in (block.name, block.prior_name) if setting.given.order is None else ():
        if (
            name in given
            and (order := present_lengths(known_shape(real_tensor(given[name], name, 1))[-1:])[0]) is not None
        ):
            setting = replace(setting.changed(order=order), given=replace(setting.given, order=order))
            setting.check_length(order)
    return resolved(setting)


def _checked(setting: Setting, given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's tensors, each in its block's shape."""
    blocks, checked = {name: block for block in setting.space.shown for name in (block.name, block.prior_name)}, {}
    for name, value in given.items():
        block = blocks[choice(name, "A keyword of build", blocks)]
        if block.name in setting.specification.fixed:
            raise InputError(f"The model holds {block.name} fixed, so build cannot replace it. Drop one of the two.")
        if name != block.name and block.name in given:
            raise InputError(f"{name} sets {block.name}, so give only one of the two.")
        tensor, wanted = real_tensor(value, name, bool(block.dim)), (len(block),) * bool(block.dim)
        if isinstance(tensor, pt.TensorConstant) and name == block.name:
            values = checked_values({name: value}, setting.specification, setting.space.order)[name]
            tensor = pt.constant(np.reshape(values, wanted))
        shape = tuple(present_lengths(known_shape(tensor)))
        if len(shape) != len(wanted) or shape not in (wanted, (None,)):
            needs = f"{len(block)} values, for {list(block.labels)}" if block.dim else "one number"
            raise InputError(f"{name} has the shape {shape}, but this model needs {needs}.")
        checked[name] = tensor
    return checked


def _add_coords(model: pm.Model, coords: Mapping[str, pd.Index]) -> None:
    for dim, labels in coords.items():
        if model.coords.get(dim) is not None and not labels.equals(pd.Index(model.coords[dim])):
            raise InputError(f"The PyMC model already has another dimension named {dim!r}. Give build a prefix.")
    for dim, labels in coords.items():
        if dim not in model.coords:
            model.add_coord(dim, labels)


def build(setting: Setting, prefix: str, given: Mapping[str, Any], times: pd.Index) -> Any:
    """Add each block and the series to the current model, as `Model.build` describes."""
    if (model := pm.Model.get_context(error_if_none=False)) is None:
        raise InputError("build adds variables to a PyMC model, so call it inside `with pm.Model():`.")
    setting = _with_order(setting, given)
    tensors, blocks, fixed = (
        _checked(setting, given),
        list(filter(len, setting.space.shown)),
        setting.specification.fixed,
    )
    for name in ("y", *(block.name for block in blocks)):
        taken = model.named_vars.get(model.name_for(prefix + name))
        if taken is not None and taken is not given.get(name):
            remedy = "Give build a prefix" + f", or pass that variable as {name}=" * (name != "y")
            raise InputError(f"The PyMC model already has a variable named {prefix + name!r}. {remedy}.")
    warn_of_wide_priors(given, model)
    coords = {prefix + block.dim: pd.Index(block.labels) for block in blocks if block.dim}
    _add_coords(model, coords | {f"{prefix}time": times})

    def record(name: str, value: Any, block: Block) -> Any:
        if name in given and given[name] is model.named_vars.get(model.name_for(prefix + name)):
            return value
        return pm.Deterministic(prefix + name, value, dims=block.dim and prefix + block.dim)

    fitted, known, priors, moved = {}, {}, None, _origins(setting)
    for block in sorted(blocks, key=lambda block: block is not setting.space.blocks[-1]):  # the others may read phi's
        name, dim = block.name, block.dim and prefix + block.dim
        if name in fixed:
            known[name] = pm.Data(prefix + name, np.array(fixed[name] if dim else fixed[name][0]), dims=dim)
        elif name in tensors:
            known[name] = record(name, tensors[name], block)
        elif block.prior_name in tensors:
            fitted[name] = record(block.prior_name, tensors[block.prior_name], block)
        else:
            priors = priors or Priors(setting)
            fitted[name] = priors.variable(prefix + block.prior_name + "_centred" * (name in moved), block, dim)
    values = _shown(setting, fitted, known, record)
    sized = {block.name: pt.specify_shape(values[block.name], len(block)) for block in blocks if block.dim}
    return _series(setting, values | sized, f"{prefix}y", f"{prefix}time")
