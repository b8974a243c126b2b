"""Draws of single values, by kernels, and of whole series, by the processes' own recursions."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.random import Generator

from bayes_tghar.core.autoregression import last_complete_run, product, to_partial_autocorrelations
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.course import Course, Curves, dense
from bayes_tghar.core.links import AVERAGE, MOTION, WARP
from bayes_tghar.core.transform import Array, tau_point
from bayes_tghar.core.warping import CENTRE
from bayes_tghar.distributions.form import CURVES, Form
from bayes_tghar.distributions.pointwise import is_valid
from bayes_tghar.errors import InputError
from bayes_tghar.processes.paths import walk

_OUT_OF_RANGE = (
    "Cannot draw: omega must be positive, h at least 0, and every parameter finite. "
    "Give them priors that keep to those ranges."
)
_WRONG_LENGTH = (
    "Cannot draw: mu, omega, g and h must each have one value, or one for each of the steps, on their last "
    "axis. A value for each of k series needs the shape (k, 1)."
)


@kernel
def draw_point(rng: Generator, xi: float, omega: float, g: float, h: float) -> float:
    if not is_valid(xi, omega, g, h):
        raise InputError(_OUT_OF_RANGE)
    return xi + omega * tau_point(rng.standard_normal(), g, h)


@kernel
def draw_points(rng: Generator, xi: Array, omega: Array, g: Array, h: Array) -> Array:
    values = np.empty(xi.size)
    for i in range(xi.size):
        values[i] = draw_point(rng, xi[i], omega[i], g[i], h[i])
    return values


def _check(form: Form, given: Mapping[str, Array], steps: int) -> None:
    if steps < 1 or any(given[name].shape[1] not in (1, steps) for name in CURVES):
        raise InputError(_WRONG_LENGTH)
    if not (all(np.isfinite(given[name]).all() for name in CURVES) and (given["omega"] > 0).all()):
        raise InputError(_OUT_OF_RANGE)
    if (given["h"] < 0).any():
        raise InputError(_OUT_OF_RANGE)
    for block in form.blocks:
        values, (low, high) = given[block.name], np.array(block.bounds).T
        if values.shape[1] != len(block) or not np.isfinite(values).all():
            raise InputError(f"Cannot draw: {block.name} must be {len(block)} finite numbers, for {block.labels}.")
        if not block.factors and ((values < low) | (values > high)).any():
            raise InputError(f"Cannot draw: {block.name} must lie within {list(block.bounds)}.")
    polynomials = [("phi" if period == 1 else f"the factor of period {period}", c) for period, c in form.factors(given)]
    for name, coefficients in [
        *polynomials,
        ("minus the moving average", -np.atleast_2d(form.in_slot(AVERAGE, given))),
    ]:
        if not (abs(to_partial_autocorrelations(coefficients)) < 1).all():
            raise InputError(f"Cannot draw: {name} is not stationary. Give it the prior bayes_tghar.StationaryAR.")
    if form.has_history and np.isinf(given["history"]).any():
        raise InputError("Cannot draw: history holds an infinity. Mark what is missing with NaN.")


def _span(curves: list[Array], start: int, stop: int) -> Curves:
    return Curves(*(curve[start:stop] if len(curve) > 1 else curve for curve in curves))


def _course(form: Form, given: Mapping[str, Array], steps: int) -> Course:
    """A course with a draw for each series.

    It has one y for all its draws, and each series has a history of its own. So y is a constant that the warp
    leaves alone, and mu lies below it by the history.
    """
    specification, count = form.specification, len(given["phi"])
    phi, history = product(form.factors(given), count), given.get("history", np.empty((count, 0))).T
    ma, motion, constants = (form.in_slot(slot, given).reshape(count, -1) for slot in (AVERAGE, MOTION, WARP))
    warps, curves = specification.warps(constants), [given[name].T for name in CURVES]
    level = warps.rows[0, CENTRE] if warps else 0.0
    if len(history):
        curves[0] = np.vstack([level - np.nan_to_num(history), np.broadcast_to(curves[0], (steps, count))])
        curves[1:] = [np.pad(each, ((len(history) * (len(each) > 1), 0), (0, 0)), "edge") for each in curves[1:]]
    lags = np.arange(1, phi.shape[1] + 1) if form.lags is None else form.lags
    y, curves_at = level + 0.0 * history[:, 0], partial(_span, list(map(dense, curves)))
    return Course(y, curves_at, phi, lags, ma, motion, warps=warps, censoring=specification.censoring)


def _paths(form: Form, given: Mapping[str, Array], steps: int, rng: Generator) -> Array:
    process, count = form.specification.process, len(given["phi"])
    gaps = np.isnan(given.get("history", np.empty((count, 0))))
    if gaps.any() and count > 1:
        singles = ({name: values[k : k + 1] for name, values in given.items()} for k in range(count))
        return np.hstack([_paths(form, single, steps, rng) for single in singles])
    course = _course(form, given, steps)
    if not form.has_history or not course.y.size:
        return walk(process.stationary(course, 0, rng), steps, count, rng)
    if last_complete_run(course.y, course.order) < course.y.size and any(given[n].shape[1] > 1 for n in CURVES[1:]):
        raise InputError(
            f"Cannot draw: the last {course.order} values of history are not all known, so the past omega, g and h "
            "are needed, and they vary in time. Give a history that is complete at its end."
        )
    return walk(process.resumed(course, rng), steps, count, rng)


def draw_series(form: Form, given: Mapping[str, Array], steps: int, rng: Generator) -> Array:
    """A series for each row of the parameters, shape (series, steps)."""
    _check(form, given, steps)
    with np.errstate(all="ignore"):
        values = _paths(form, given, steps, rng)
    # Where the transform comes first, an infinite value spoils no later one.
    if (np.isnan(values) if form.specification.process.TRANSFORM_FIRST else ~np.isfinite(values)).any():
        raise InputError("Cannot draw: the series overflows. Keep g and h smaller, with tighter priors.")
    return form.specification.limits.clip(values).T
