"""The trial and the fit of a candidate that reaches each lead a step at a time."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bayes_tghar.core.course import Course, Curves
from bayes_tghar.core.mixture import EXACT
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.inference.fitting import fit_setting, setting_for
from bayes_tghar.inference.order import resolved
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.parts.terms.past import running_mean
from bayes_tghar.stacking.trial import SCORES, VALUES, Method, Timetable, Trial, lightened, values_at

# Steps before an origin in which a moving average or a moving scale all but forgets its start.
_LEAD_IN = 100
_PROPOSED = 400_000


def _spanned(curves: Curves, start: int, stop: int) -> Curves:
    return Curves(*(part[start:stop] if len(part) > 1 else part for part in vars(curves).values()))


def side_by_side(course: Course, origins: Indices, steps: int) -> Course:
    """A course with one draw, as a short one with a draw for each origin, so that all are forecast at once.

    A process sees its data only as deviations from mu. So the series is made constant, and each origin's mu is moved
    to keep its own deviations. In a gap the last one stands.
    """
    back, curves = (
        course.order + 1 + _LEAD_IN * bool(course.ma.size or course.motion.size),
        course.curves(0, course.y.size),
    )
    deviations = np.nan_to_num(running_mean((course.warped(course.y) - curves.mu).T, 0)[0])
    times, level = np.clip(origins + np.arange(-back, steps)[:, None], 0, course.y.size - 1), np.nanmedian(course.y)
    mu = np.nan_to_num(curves.mu[:, 0]).take(times, mode="clip")
    mu[:back] = course.warped(np.array([level]))[0, 0] - deviations[times[:back]]
    rest = [running_mean(part.T[:, ::-1], 0)[0, ::-1] for part in (curves.omega, curves.g, curves.h)]
    each = Curves(mu, *(part.take(times if part.size > 1 else times[:1], mode="clip") for part in rest))
    many = course.take(np.zeros(origins.size, np.intp))
    extent = np.nanmin(course.y[: origins.max()]), np.nanmax(course.y[: origins.max()])
    return replace(many, y=np.full(back, level), edges=EXACT, extent=extent, curves=partial(_spanned, each))


def _forecasts(
    fit: Result, whole: Setting, origins: Indices, steps: int, rng: np.random.Generator
) -> Iterator[tuple[Array, bool]]:
    """For each step, the values of the forecast from each origin, and whether they were simulated."""
    specification = fit.specification
    course = side_by_side(specification.course(fit.parameters, whole.data.y, whole.design), origins, steps)
    for chunk in specification.process.forecast(course, steps, rng, VALUES * origins.size):
        is_simulated = chunk.draw.size > origins.size
        for k in range(len(chunk)):
            scores = rng.standard_normal((1, chunk.draw.size)) if is_simulated else SCORES[:, None]
            yield values_at(chunk.at(slice(k, k + 1)), scores).reshape(VALUES, -1).T, is_simulated


def _fitted(model: Setting, method: Method) -> Result:
    if not model.held.all():
        # The longer the series, the dearer each proposal, and the less they have to correct.
        fewer = {"proposals": min(_PROPOSED // model.data.y.size, 1000)} if method.name == "laplace" else {}
        return replace(fit_setting(model, method.name, method.options | fewer, method.rng), options=method.options)
    row = [
        value for block in model.space.blocks for value in model.specification.fixed.get(block.name, [0.0] * len(block))
    ]
    return Result(model, model.data, "fixed", Parameters(np.array([row]), model.space))


def try_iterated(trial: Trial, model: Setting, timetable: Timetable, method: Method) -> Iterator[None]:
    """Fill in a trial. Terms of the past limit the leads that it has."""
    leads = [lead for lead in timetable.leads if lead <= model.specification.horizon]
    try:
        model, earlier = resolved(setting_for(model, method.name)), None
        trial.members.update(dict.fromkeys(leads, lightened(_fitted(model, method))))
    except InputError as error:
        trial.failure, leads = Doubt("left out", str(error)), []
    for time, origins in timetable.stages() if leads else ():
        try:
            setting = Setting.of(model.specification, model.data.window(0, time), strict=False)
            earlier = fit_setting(setting, "map", {}, method.rng, previous=earlier)
        except InputError:
            continue
        with warnings.catch_warnings(action="ignore"):
            for step, found in enumerate(
                _forecasts(earlier, model, timetable.origins[origins], leads[-1], method.rng), 1
            ):
                if step in leads:
                    trial.values[leads.index(step), origins], trial.is_simulated[leads.index(step)] = found
    yield from [None] * len(timetable.leads)
