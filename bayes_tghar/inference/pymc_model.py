"""A problem as a PyMC model: a vector of parameters with its prior, and a `TGHARt` or `TGHARe` of the data."""

from typing import Any

import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bayes_tghar.core.coordinates import Coordinates
from bayes_tghar.core.parameters import H_CEILING, SCALARS, XI, Sizes
from bayes_tghar.core.transform import Array
from bayes_tghar.distributions.bundle import Unbundle, bundle
from bayes_tghar.distributions.joint import Expand, JointPrior, Whitening
from bayes_tghar.distributions.series import SERIES
from bayes_tghar.inference.problem import Problem
from bayes_tghar.inference.units import Units


def sampler_data(problem: Problem, coordinates: Coordinates) -> Array:
    """All that tells one problem from another of the same kind and size."""
    return bundle(problem.size_array, problem.y, problem.design, problem.prior, coordinates)


def _series_arguments(problem: Problem, theta: Any, sizes: Any, design: Any) -> dict[str, Any]:
    arguments = dict(zip(("mu", "omega", "g", "h", "phi", "volatility"), Expand()(theta, sizes, design), strict=True))
    if problem.kind.TRANSFORMS_PROCESS:
        del arguments["volatility"]
    return arguments


def compile_lean(problem: Problem, coordinates: Coordinates) -> Any:
    """`named_model` in standard units and without its names, compiled. Every node left out shortens the wait."""
    with pm.Model(model=None) as model:
        # What pm.Data would make, but that refuses the NaN of a gap.
        sizes, y, design, *prior = Unbundle()(pytensor.shared(sampler_data(problem, coordinates), "data"))
        theta = JointPrior("theta", *prior, default_transform=Whitening())
        series = SERIES[problem.kind.NAME].dist(**_series_arguments(problem, theta, sizes, design), steps=y.size)
        pm.Potential("y", pm.logp(series, y, warn_rvs=False))  # `observed` takes no computed value
    # nutpie builds helper functions in the default mode, which would compile C or Numba for a single call.
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        return nutpie.compile_pymc_model(model, var_names=[], jitter_rvs=set())


def named_model(
    problem: Problem,
    coordinates: Coordinates,
    units: Units,
    y: Array,
    design: Array,
    coords: dict[str, Any],
    dims: dict[str, str],
) -> pm.Model:
    """The model with each parameter named and in the data's units, and with y and its design as given."""
    sizes = problem.sizes
    with pm.Model(coords=coords, model=None) as model:
        theta = JointPrior("theta", problem.prior, *coordinates, default_transform=Whitening())
        values = units.offset + units.unit * theta
        vectors = {
            name: pm.Deterministic("pacf" if name == "phi" else name, values[sizes.places[name]], dims=dims[name])
            for name in Sizes._fields
            if getattr(sizes, name)
        }
        xi, omega, g, h = (values[XI + i] for i in range(len(SCALARS)))
        moves = {name: units.origin_of(name) for name in Sizes._fields[: len(SCALARS)]}
        moves = {name: -(vectors[name] * origin).sum() for name, origin in moves.items() if origin.any()}
        if "h_terms" in moves:
            odds = h * pt.exp(moves["h_terms"])
            h = H_CEILING * odds / (H_CEILING - h + odds)
        moved = (
            xi + moves.get("beta", 0.0),
            omega * pt.exp(moves.get("omega_terms", 0.0)),
            g + moves.get("g_terms", 0.0),
            h,
        )
        scalars = [pm.Deterministic(name, value) for name, value in zip(SCALARS, moved, strict=True)]
        whole = pt.concatenate([pt.stack(scalars), *vectors.values()])
        arguments = _series_arguments(problem, whole, problem.size_array, design)
        if sizes.phi:
            arguments["phi"] = pm.Deterministic("phi", arguments["phi"], dims="lag")
        SERIES[problem.kind.NAME]("y", **arguments, observed=y, dims="time")
    return model
