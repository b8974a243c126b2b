"""NUTS, by nutpie, which is handed the compiled density itself: no graph is built, and PyMC is not imported."""

import math
from dataclasses import fields, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.inference.target import Target
from bayes_tghar.limits import usable_cores
from bayes_tghar.model.problem import Estimate, Problem
from bayes_tghar.progress import is_shown
from bayes_tghar.stacks import effective_size, import_arviz, r_hat

R_HAT_LIMIT = 1.01
LEAST_ESS = 400

_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "energy_error": "energy_error",
    "lp": "logp",
    "tree_depth": "depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "acceptance_rate": "mean_tree_accept",
}
# Observations times iterations that take a second or two, and so deserve a progress bar.
_LONG_RUN = 2e7
# From here the posterior is so near the standard normal that the chains start from that little is left to tune.
_LONG_SERIES = 10_000
# Leapfrog steps keep a chain exact under any force. Under twice the gradient, the mass that nutpie tunes is 2, and one
# step of this size carries a standard normal a quarter turn with no error of energy: a fresh draw for one gradient.
_QUARTER_TURN = {"maxdepth": 1, "step_size_adapt_method": str(math.sqrt(2)), "step_size_jitter": 0.0}
# The sd of the log of a posterior's ratio to the standard normal, below which seven in eight such steps are accepted.
_NEARLY_NORMAL = 0.2


def default_target_accept(terms: int) -> float:
    """Smaller steps for a shorter series, whose posterior is further from normal and whose steps are cheap.

    It reaches h = 0, where the support ends in a steep wall, and in model t a narrow ridge toward a unit root.
    """
    return 0.995 if terms < 200 else 0.97 if terms < 600 else 0.9 if terms < _LONG_SERIES else 0.8


def _rounded(problem: Problem) -> Problem:
    """The problem without the last bits, which depend on the data's units.

    Tuning amplifies any difference, so otherwise a change of units would change the draws of a given seed.
    The data move by under a ten-millionth of their usual second difference.
    """
    bends = abs(np.diff(problem.y[~np.isnan(problem.y)], 2))
    quantum = 2.0 ** (np.floor(np.log2(np.median(bends[bends > 1e-9]))) - 26) if (bends > 1e-9).any() else 2.0**-50
    return replace(problem, series=np.vstack([np.round(problem.y / quantum) * quantum, problem.series[1:]]))


def _is_nearly_normal(target: Target, size: int) -> bool:
    points = np.random.default_rng(0).standard_normal((50, size))
    ratios = np.array([target(point)[0] + point @ point / 2 for point in points])
    return bool(np.isfinite(ratios).all() and ratios.std() < _NEARLY_NORMAL)


def _sampler_model(problem: Problem, target: Target, doubled: bool) -> Any:
    """What `nutpie.compile_pymc_model` gives, but with our own machine code in place of a graph's."""
    import_arviz()
    from nutpie.compile_pymc import CompiledPyMCModel

    size, total = problem.free.size, problem.space.total
    least = target(np.zeros(size))[0] - 10 - 2 * size

    def initial_point(seed: int) -> Array:
        point = np.random.default_rng(seed).standard_normal(size)
        if doubled:  # nutpie's first mass is the size of the force, which at a corner is the 2 that it should be
            return np.sign(point)
        for _ in range(30):
            if target(point)[0] > least:
                break
            point /= 2
        return point

    density, theta = (SimpleNamespace(address=address) for address in target.addresses_for_c(doubled))
    ours = {"compiled_logp_func": density, "compiled_expand_func": theta, "initial_point_func": initial_point}
    ours |= {"user_data": target.table, "logp_func": target, "_n_dim": size, "n_expanded": total, "dims": {}}
    ours |= {"shape_info": (["theta"], [slice(0, total)], [(total,)]), "_shapes": {"theta": (total,)}, "_coords": {}}
    return CompiledPyMCModel(**dict.fromkeys(field.name for field in fields(CompiledPyMCModel)) | ours)


def diagnose(theta: Array, divergences: int, target_accept: float = 0.9) -> tuple[dict[str, float], tuple[Doubt, ...]]:
    entries = np.moveaxis(theta, 2, 0)
    with np.errstate(all="ignore"):
        long_enough = theta.shape[1] >= 8
        worst = float(np.max([r_hat(entry) for entry in entries])) if long_enough else np.nan
        least = float(np.min([effective_size(entry) for entry in entries])) if long_enough else 0.0
    doubts = []
    if divergences:
        message = (
            f"{divergences} of {theta[..., 0].size:,} draws diverged, so the posterior's tails may be off. Try "
            f"target_accept={max(0.99, 1 - (1 - target_accept) / 10):g}, a lower order, the other kind of model, or "
            "tighter priors."
        )
        doubts.append(Doubt("divergences", message))
    if not worst <= R_HAT_LIMIT and long_enough:
        message = f"R-hat is {worst:.3f}, above {R_HAT_LIMIT}: the chains disagree. Try more draws and more tuning."
        doubts.append(Doubt("high r-hat", message))
    if not least >= LEAST_ESS:
        message = f"The effective sample size (ESS) is {least:.0f}, below {LEAST_ESS}. Try more draws or chains."
        doubts.append(Doubt("low ess", message))
    return {"divergences": divergences, "r_hat": worst, "ess": least}, tuple(doubts)


def nuts(
    problem: Problem,
    rng: np.random.Generator,
    progress: bool | None,
    draws: int,
    tune: int | None,
    chains: int,
    cores: int | None,
    target_accept: float | None,
) -> Estimate:
    problem, is_long = _rounded(problem), problem.terms >= _LONG_SERIES
    target, tune = Target.of(problem, fit_coordinates(problem)), tune or (100 if is_long else 400)
    one_step = is_long and target_accept is None and _is_nearly_normal(target, problem.free.size)
    model = _sampler_model(problem, target, one_step)
    target_accept = target_accept or default_target_accept(problem.terms)
    import nutpie
    import pyarrow

    sampler = nutpie.sample(
        model,
        draws=draws,
        tune=tune,
        chains=chains,
        cores=cores or min(chains, usable_cores()),
        seed=int(rng.integers(2**63)),
        target_accept=target_accept,
        progress_bar=is_shown(progress) and (bool(progress) or problem.y.size * (draws + tune) * chains > _LONG_RUN),
        return_raw_trace=True,
        blocking=False,  # blocking, nutpie would swallow Ctrl-C and return part of the run
        **(_QUARTER_TURN if one_step else {}),
    )
    try:
        points, stats = (list(map(pyarrow.record_batch, part)) for part in sampler.wait().get_arrow_trace())
    except BaseException:
        sampler.cancel()
        raise
    theta = np.array([chain.column(0).flatten().to_numpy().reshape(tune + draws, -1)[tune:] for chain in points])
    sample_stats = {
        name: np.array([chain.column(column).to_numpy(zero_copy_only=False)[tune:] for chain in stats])
        for name, column in _STATS.items()
    }
    diagnostics, doubts = diagnose(theta[..., problem.free], int(sample_stats["diverging"].sum()), target_accept)
    return Estimate(theta, doubts, sample_stats, diagnostics)
