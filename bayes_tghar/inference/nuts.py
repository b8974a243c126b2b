"""NUTS, by nutpie, on a PyMC model that is compiled once for each kind and number of parameters."""

import os
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_tghar.core.coordinates import Coordinates, constrain
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.geometry import fit_coordinates, log_density
from bayes_tghar.inference.problem import Doubt, Estimate, Problem
from bayes_tghar.progress import is_shown, status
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

_compiled: dict[tuple[str, int], Any] = {}
_compiling = threading.Lock()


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
    return replace(problem, y=np.round(problem.y / quantum) * quantum)


def _sampler_model(problem: Problem, coordinates: Coordinates, progress: bool | None) -> Any:
    import_arviz()
    from bayes_tghar.inference.pymc_model import compile_lean, sampler_data

    key = (problem.kind.NAME, problem.free.size)
    with _compiling:
        if key not in _compiled:
            with status("Compiling the sampler, once for models of this size", progress):
                _compiled[key] = compile_lean(problem, coordinates)

    def initial_point(seed: int) -> Array:
        rng = np.random.default_rng(seed)
        point, summit = rng.standard_normal(key[1]), log_density(problem, coordinates, np.zeros(key[1]))[0]
        for _ in range(30):
            if log_density(problem, coordinates, point)[0] > summit - 10 - 2 * key[1]:
                break
            point /= 2
        return point

    return replace(_compiled[key].with_data(data=sampler_data(problem, coordinates)), initial_point_func=initial_point)


def _diagnose(theta: Array, divergences: int, target_accept: float = 0.9) -> tuple[dict[str, float], tuple[Doubt, ...]]:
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
    problem, target_accept = _rounded(problem), target_accept or default_target_accept(problem.terms)
    tune = tune or (400 if problem.terms < _LONG_SERIES else 100)
    coordinates = fit_coordinates(problem)
    model = _sampler_model(problem, coordinates, progress)
    import nutpie
    import pyarrow

    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    sampler = nutpie.sample(
        model,
        draws=draws,
        tune=tune,
        chains=chains,
        cores=cores or min(chains, available),
        seed=int(rng.integers(2**63)),
        target_accept=target_accept,
        progress_bar=is_shown(progress) and (bool(progress) or problem.y.size * (draws + tune) * chains > _LONG_RUN),
        return_raw_trace=True,
        blocking=False,  # blocking, nutpie would swallow Ctrl-C and return part of the run
    )
    try:
        points, stats = (list(map(pyarrow.record_batch, part)) for part in sampler.wait().get_arrow_trace())
    except BaseException:
        sampler.cancel()
        raise
    u = np.array([chain.column(0).flatten().to_numpy().reshape(tune + draws, -1)[tune:] for chain in points])
    theta = np.array([[constrain(point, *coordinates)[0] for point in chain] for chain in u])
    sample_stats = {
        name: np.array([chain.column(column).to_numpy(zero_copy_only=False)[tune:] for chain in stats])
        for name, column in _STATS.items()
    }
    diagnostics, doubts = _diagnose(theta[..., problem.free], int(sample_stats["diverging"].sum()), target_accept)
    return Estimate(theta, doubts, sample_stats, diagnostics)
