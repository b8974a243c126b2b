"""The trial and the fits of a candidate that has a regression for each lead."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import ONE, ZERO
from bayes_tghar.core.links import OMEGA, WARP, XI
from bayes_tghar.core.prior import SCALE
from bayes_tghar.errors import Doubt, UnfitSeries
from bayes_tghar.inference.doubts import data_doubts
from bayes_tghar.inference.fitting import fit_setting, setting_for
from bayes_tghar.inference.methods import BAYESIAN, PAPERS, estimate
from bayes_tghar.inference.order import resolved
from bayes_tghar.inference.regression import Regression
from bayes_tghar.model.problem import Estimate
from bayes_tghar.model.result import Result
from bayes_tghar.model.setting import Setting
from bayes_tghar.parts.terms import Term
from bayes_tghar.parts.terms.shrunk import Shrunk
from bayes_tghar.stacking.leads import at_lead
from bayes_tghar.stacking.series import setting_with
from bayes_tghar.stacking.trial import SCORES, Method, Timetable, Trial, lightened, values_at

_UNSETTLED = Doubt(
    "not converged",
    "The search for the posterior's mode did not settle, so the estimates may be off. Look for wild values or long "
    "runs of one value, or use fewer terms.",
)
# A term is said to drive a curve if it moves it by this share of what the strongest does.
_NOTABLE = 0.1


def _places(setting: Setting) -> list[list[tuple[Term, slice]]]:
    """For each curve, its terms with their entries of theta."""
    first, places = setting.space.slots[XI].start, []
    for own in setting.specification.terms:
        places.append([(term, slice(first, first := first + len(term.labels))) for term in own])
    return places


def _learned(setting: Setting) -> list[slice]:
    """The groups whose sd is learned: all but those whose priors or values the user gave."""
    given = {setting.space[name].slot for name in (*setting.given.priors, *setting.given.fixed)}
    curves = [own for slot, own in enumerate(_places(setting)) if slot not in given]
    return [place for own in curves for term, place in own if isinstance(term, Shrunk)]


def _drivers(setting: Setting, regression: Regression) -> tuple[str, str]:
    theta, design, first = regression.theta, setting.problem.design[:, -1000:], setting.space.slots[XI].start
    texts = []
    for own in _places(setting)[: OMEGA + 1]:
        sizes = [np.std(theta[at] @ design[at.start - first : at.stop - first]) for _, at in own]
        ranked = [own[k][0].fact() for k in np.argsort(sizes)[::-1][:3] if sizes[k] > _NOTABLE * max(sizes)]
        texts.append(", ".join(ranked))
    return texts[XI], texts[OMEGA]


def _member(setting: Setting, regression: Regression, method: Method) -> Result:
    """The fit by the method that was asked for. Its model has the sds that were learned."""
    name, options, problem = method.name, method.options, setting.problem
    if name in PAPERS:
        return fit_setting(setting, name, options, method.rng)
    if (
        problem.free.size
        and not setting.space.count(WARP)
        and (name == "laplace" or (name == "map" and regression.groups))
    ):
        theta = regression.draws(options["draws"], method.rng) if name == "laplace" else regression.theta[None]
        found = Estimate(theta[None], () if regression.is_converged else (_UNSETTLED,))
    else:
        found = estimate(regression.learned(name in BAYESIAN), name, options, method.rng)
    theta = found.theta.reshape(-1, setting.space.total)
    doubts = setting.doubts + data_doubts(problem, theta) + found.doubts
    terms = tuple(
        tuple(
            replace(term, sd=regression.prior[at.start, SCALE])
            if isinstance(term, Shrunk) and at in regression.groups
            else term
            for term, at in own
        )
        for own in _places(setting)
    )
    draws, specification = (setting.parameters(theta), len(found.theta)), replace(setting.specification, terms=terms)
    setting = replace(setting, given=specification, specification=specification)
    return Result(setting, setting.data, name, *draws, options, doubts, found.sample_stats, found.diagnostics)


def _forecasts(setting: Setting, regression: Regression, times: np.ndarray) -> np.ndarray:
    known = np.minimum(times, setting.y.size - 1)
    curves = regression.curves(regression.theta, setting.problem.design[:, known])
    offset, unit, warps = setting.units.offset[XI], setting.units.unit[XI], setting.specification.first_warps
    shape = curves.g, curves.h, ZERO, ONE, np.zeros(1, np.intp), warps
    values = values_at(Components(offset + unit * curves.mu, unit * curves.omega, *shape), SCORES[None])
    return np.where(np.isnan(setting.y[known, None]), np.nan, values)


def try_direct(
    trial: Trial, model: Setting, fitted_at: dict[int, int], timetable: Timetable, method: Method
) -> Iterator[None]:
    """Fill in a trial, yielding after each lead. `fitted_at` gives the lead whose fit serves each."""
    model = resolved(setting_for(model, method.name))
    data, base = model.data, model.specification
    has_past = base.horizon < np.inf or bool(model.space.lags.size)
    served: dict[int, list[int]] = {}
    for lead, own in fitted_at.items():
        served.setdefault(own if has_past else 1, []).append(timetable.leads.index(lead))
    for own, places in served.items():
        try:
            setting = setting_with(at_lead(base, own), data)
            regression = Regression(setting.problem, _learned(setting), own, has_past)
            for time, origins in timetable.stages() if setting.problem.free.size else ():
                if np.count_nonzero(~np.isnan(setting.y[:time])) > setting.terms_and_parameters(0)[1]:
                    regression.fit(time, is_rough=True)
                    for place in places:
                        times = timetable.origins[origins] + timetable.leads[place] - 1
                        trial.values[place, origins] = _forecasts(setting, regression, times)
            if setting.problem.free.size:
                regression.fit(data.y.size)
            member, drivers = lightened(_member(setting, regression, method)), _drivers(setting, regression)
        except UnfitSeries as error:
            trial.failure = trial.failure or Doubt("left out", f"At lead {own}: {error}")
        else:
            for place in places:
                trial.members[timetable.leads[place]], trial.drivers[timetable.leads[place]] = member, drivers
        yield from [None] * len(places)
