"""A model's specification as JSON. What comes back passes the checks that a user's arguments do."""

import math
from dataclasses import replace
from typing import Any

from bayes_tghar.arguments import choice, flag, whole_number
from bayes_tghar.core import prior as families
from bayes_tghar.data.design import Columns
from bayes_tghar.data.observations import Observations
from bayes_tghar.data.terms import checked_seasons
from bayes_tghar.inference.priors import Prior
from bayes_tghar.labelled.model import Model
from bayes_tghar.labelled.saving.plain import number, require, to_plain, typed
from bayes_tghar.labelled.specification import Specification, checked_structure
from bayes_tghar.labelled.values import NAMES, checked_values
from bayes_tghar.limits import MAX_COLUMNS

_CURVES = ("mean", "omega", "g", "h")

# The file has the names, which are for ever. The codes are free to change. Then comes the number of shapes.
_FAMILIES = {
    "flat": (families.FLAT, 0),
    "normal": (families.NORMAL, 0),
    "student_t": (families.STUDENT_T, 1),
    "laplace": (families.LAPLACE, 0),
    "gamma": (families.GAMMA, 1),
    "inverse_gamma": (families.INVERSE_GAMMA, 1),
    "log_normal": (families.LOG_NORMAL, 1),
    "beta": (families.BETA, 2),
}


def _describe_prior(prior: Prior) -> dict[str, Any]:
    family, count = next((name, count) for name, (code, count) in _FAMILIES.items() if code == prior.family)
    numbers = {name: to_plain(getattr(prior, name)) for name in ("location", "scale", "lower", "upper")}
    return {"family": family, "shapes": [prior.first_shape, prior.second_shape][:count]} | numbers


def _prior(saved: Any) -> Prior:
    code, count = _FAMILIES[choice(saved["family"], "A prior's family", _FAMILIES)]
    location, scale, lower, upper = (number(saved[name]) for name in ("location", "scale", "lower", "upper"))
    shapes = [number(shape) for shape in saved["shapes"]]
    positive = all(0 < value < math.inf for value in (scale, *shapes))
    require(len(shapes) == count and positive and math.isfinite(location) and lower < upper, "a prior is invalid")
    first, second = [*shapes, 0.0, 0.0][:2]
    return Prior(code, location, scale, first, second, lower, upper)


def describe_model(model: Model) -> dict[str, Any]:
    specification = model._setting.specification
    priors = {"pacf" if name == "phi" else name: each for name, each in specification.priors.items()}
    return {
        "kind": model.kind,
        "order": model.order,
        "order_was_chosen": specification.order is None,
        "terms": {
            name: {"seasons": [*part.seasons], "trend": part.trend, "smooth": part.smooth, "exog": [*part.exog]}
            for name, part in zip(_CURVES, specification.columns, strict=True)
        },
        "volatility": specification.volatility,
        "lower": model.lower,
        "priors": {name: list(map(_describe_prior, each)) for name, each in priors.items()},
        "fixed": {name: list(values) for name, values in specification.fixed.items()},
    }


def _columns(saved: Any, data: Observations) -> Columns:
    columns = Columns(
        checked_seasons(typed(saved["seasons"], list)),
        flag(saved["trend"], "trend"),
        whole_number(saved["smooth"], "smooth", 0, MAX_COLUMNS),
        tuple(choice(name, "A covariate", data.covariates.names) for name in typed(saved["exog"], list)),
    )
    columns.check(data.clock)
    return columns


def model_from(saved: Any, data: Observations) -> Model:
    order = typed(saved["order"], int)
    kind, _, volatility, lower = checked_structure(saved["kind"], order, saved["volatility"], saved["lower"])
    columns = tuple(_columns(saved["terms"][name], data) for name in _CURVES)
    whole_number(sum(len(part.labels) for part in columns), "The number of columns", 0, MAX_COLUMNS)
    chosen = flag(saved["order_was_chosen"], "order_was_chosen")
    specification = Specification(kind, None if chosen else order, columns, volatility, lower)
    priors, places = {}, specification.sizes(order).places
    for label, each in saved["priors"].items():
        name = "phi" if label == "pacf" else choice(label, "A prior's name", NAMES[:-1])
        require(each and len(each) in (1, places[name].stop - places[name].start), f"{label} has too many priors")
        priors[name] = tuple(map(_prior, each))
    fixed = checked_values(saved["fixed"], specification, order)
    model = Model._of(replace(specification, priors=priors, fixed=fixed), data)
    vars(model._setting)["order"] = order  # so that BIC does not choose again, perhaps otherwise
    return model
