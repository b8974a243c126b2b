"""A setting as a PyMC model: a vector of parameters with its prior, and a `TGHARt` or `TGHARe` of the data."""

import pymc as pm
import pytensor.tensor as pt

from bayes_tghar.core.links import H_CEILING, OMEGA, XI, G, H
from bayes_tghar.distributions.joint import Expand, JointPrior, Whitening
from bayes_tghar.distributions.series import SERIES
from bayes_tghar.errors import InputError
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.model.setting import Setting


def named_model(setting: Setting) -> pm.Model:
    """The model with each parameter named and in the data's units, and with y and its design as given."""
    problem, space, units = setting.problem, setting.space, setting.units
    if lacking := [part.keyword for part in setting.specification.parts if part.keyword != "volatility"]:
        raise InputError(f"to_pymc() does not take a model with {lacking[0]}.")
    blocks = list(filter(len, space.blocks[H + 1 :]))
    coords = {block.dim: list(block.labels) for block in blocks} | {"time": setting.data.index}
    with pm.Model(coords=coords, model=None) as model:
        theta = JointPrior("theta", problem.prior, *fit_coordinates(problem), default_transform=Whitening())
        values = units.offset + units.unit * theta
        vectors = {
            block.slot: pm.Deterministic(block.prior_name, values[space.places[block.name]], dims=block.dim)
            for block in blocks
        }
        origins = {slot: units.origin[space.rows(slot)] for slot in range(H + 1)}
        moves = {slot: -(vectors[slot] * origin).sum() for slot, origin in origins.items() if origin.any()}
        xi, omega, g, h = (values[i] for i in range(H + 1))
        if H in moves:
            odds = h * pt.exp(moves[H])
            h = H_CEILING * odds / (H_CEILING - h + odds)
        moved = xi + moves.get(XI, 0.0), omega * pt.exp(moves.get(OMEGA, 0.0)), g + moves.get(G, 0.0), h
        scalars = [pm.Deterministic(block.name, value) for block, value in zip(space.blocks, moved, strict=False)]
        whole = pt.concatenate([pt.stack(scalars), *vectors.values()])
        *curves, phi, _, motion = Expand()(whole, space.sizes, setting.design)
        if space.order:
            phi = pm.Deterministic("phi", phi, dims="lag")
        options = {} if problem.process.TRANSFORM_FIRST else {"volatility": motion}
        SERIES[problem.kind]("y", *curves, phi, **options, observed=setting.data.y, dims="time")
    return model
