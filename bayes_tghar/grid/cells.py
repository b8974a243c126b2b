"""Fit the cells of one block. This is what runs on a worker."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.observations import Observations, check_finite
from bayes_tghar.grid.patterns import UNSEEN, patterns_of
from bayes_tghar.grid.plan import Plan, cell_generator
from bayes_tghar.grid.recipe import parts_text
from bayes_tghar.grid.work import OK, Digests, Outcome, Results, digest, status_of
from bayes_tghar.inference.fitting import fit_setting
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting

NO_ORDER = -1
KEPT_DRAWS = 50
DIAGNOSTICS = {"nuts": ("r_hat", "ess", "divergences"), "laplace": ("k_hat", "ess")}


def blank(plan: Plan, cells: Indices) -> Results:
    recipe, total = plan.recipe, plan.recipe.space.total
    rows: dict[str, tuple[tuple[int, ...], Any, Any]] = {
        "order": ((), NO_ORDER, np.int64),
        "mean": ((total,), np.nan, float),
        "cell_parts": ((), "{}", object),
        "cell_extremes": ((2,), np.nan, float),
        "settled": ((), "", object),
        "patterns": (plan.pattern_times.shape, UNSEEN, np.int16),
    }
    if recipe.is_bayesian:
        rows |= {"sd": ((total,), np.nan, float), "draws": ((KEPT_DRAWS, total), np.nan, float)}
        rows |= dict.fromkeys(DIAGNOSTICS[recipe.method], ((), np.nan, float))
    if plan.days:
        rows["climatology"] = ((plan.days.count,), np.nan, np.float32 if plan.is_single else float)
    return Results.blank(cells, rows)


def fit_block(block: NDArray[Any], cells: Indices, known: Digests, plan: Plan) -> Outcome:
    """Fit the series along the block's last axis, but for those whose data have their `known` digest."""
    series = np.ma.filled(block.astype(float, order="C"), np.nan).reshape(cells.size, -1)
    digests = np.array([digest(row.tobytes()) for row in series], np.uint64)
    wanted = np.flatnonzero(digests != known)
    results = blank(plan, cells[wanted])
    results.arrays["digest"][:] = digests[wanted]
    # Threads in BLAS would compete with the other workers, and would change the order of sums.
    with threadpool_limits(1), np.errstate(all="ignore"):
        for i, row in enumerate(wanted):
            for name, value in _fit_cell(series[row], int(cells[row]), plan).items():
                results.arrays[name][i] = value
    return Outcome(cells.size, results)


def _fit_cell(y: Array, cell: int, plan: Plan) -> dict[str, Any]:
    recipe, found = plan.recipe, dict[str, Any]()
    if plan.rows is not None:
        y, given = np.full(recipe.length, np.nan), y
        y[plan.rows] = given
    # The cells already fill the cores.
    options = recipe.options | ({"cores": recipe.options["cores"] or 1} if "cores" in recipe.options else {})
    try:
        check_finite(y, None)
        low, high = np.fmin.reduce(y), np.fmax.reduce(y)
        if plan.days and low < high:
            if (means := plan.days.means(y)) is None:
                return {"status": "too short"}
            y, found["climatology"] = y - means[plan.days.place], means
            if np.fmax.reduce(abs(y)) < 1e-13 * max(-low, high):
                return {"status": "same every year"}
        setting = Setting.of(recipe.specification, Observations(y, recipe.clock))
        result = fit_setting(setting, recipe.method, options, cell_generator(plan.entropy, cell))
        return found | _estimates(result, plan) | {"patterns": patterns_of(result, plan.pattern_times)}
    except Exception as error:  # whatever one cell provokes, the others are not lost
        return {"status": status_of(error)}


def _estimates(result: Result, plan: Plan) -> dict[str, Any]:
    recipe, space, y = plan.recipe, result.parameters.space, result.history.y
    if not np.isfinite(result.parameters.values).all():
        raise FloatingPointError("The estimates are not finite")
    if space.total - space.order != recipe.space.total - recipe.space.order:
        raise ValueError("Its values give the terms other columns than the other cells have")
    draws = np.zeros((len(result.parameters), recipe.space.total))
    draws[:, : space.total] = result.parameters.values
    # Measured from the first draw, a fixed value keeps its every digit and an sd of exactly 0.
    moves, status = draws - draws[0], ", ".join(doubt.cause for doubt in result.doubts) or OK
    found = {"status": status, "order": space.order, "mean": draws[0] + moves.mean(axis=0)}
    found |= {"cell_parts": parts_text(result.specification), "cell_extremes": (np.nanmin(y), np.nanmax(y))}
    decided = [part.fact() for part in result.specification.parts if part not in recipe.specification.parts]
    found["settled"] = sys.intern("; ".join(decided))
    if recipe.is_bayesian:
        found |= {"sd": moves.std(axis=0), "draws": draws[np.arange(KEPT_DRAWS) * len(draws) // KEPT_DRAWS]}
        found |= {name: result.diagnostics.get(name, np.nan) for name in DIAGNOSTICS[recipe.method]}
    return found
