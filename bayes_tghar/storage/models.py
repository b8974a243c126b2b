"""A model's specification as JSON. What comes back passes the checks that a user's arguments do."""

import math
from dataclasses import fields, replace
from typing import Any

from bayes_tghar.arguments import choice, flag, whole_number
from bayes_tghar.core import prior as families
from bayes_tghar.core.prior import Prior
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.model.specification import Specification
from bayes_tghar.model.values import checked_values
from bayes_tghar.parts import PARTS
from bayes_tghar.parts.curves import CURVES
from bayes_tghar.parts.terms import TERMS, Term, keyword_terms
from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.storage.plain import from_plain, number, require, to_plain, typed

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


def _described(value: Any) -> Any:
    if isinstance(value, Term):
        return {"term": value.name} | {each.name: _described(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, dict):
        return {"fields": {name: _described(each) for name, each in value.items()}}
    return list(map(_described, value)) if isinstance(value, list | tuple) else to_plain(value)


def _restored(saved: Any) -> Any:
    if isinstance(saved, dict) and "term" in saved:
        kind = TERMS[choice(saved["term"], "A term", TERMS)]
        return kind(**{name: _restored(each) for name, each in saved.items() if name != "term"})
    if isinstance(saved, dict) and "fields" in saved:
        return {name: _restored(each) for name, each in saved["fields"].items()}
    return tuple(map(_restored, saved)) if isinstance(saved, list) else from_plain(saved)


def describe(specification: Specification) -> dict[str, Any]:
    space = specification.space(0)
    return {
        "kind": specification.kind,
        "order": specification.order,
        "terms": dict(zip(CURVES, _described(specification.terms), strict=True)),
        "parts": {part.keyword: _described(part.plain()) for part in specification.parts},
        "lower": specification.lower,
        "upper": specification.upper,
        "priors": {
            space[name].prior_name: list(map(_describe_prior, each)) for name, each in specification.priors.items()
        },
        "fixed": {name: list(values) for name, values in specification.fixed.items()},
    }


def specification_from(saved: Any) -> Specification:
    order = "auto" if saved["order"] is None else typed(saved["order"], int)
    terms = [_restored(typed(saved["terms"][name], list)) for name in CURVES]
    require(all(isinstance(term, Term) for own in terms for term in own), "a term is invalid")
    given = {choice(keyword, "A part", PARTS): _restored(plain) for keyword, plain in saved["parts"].items()}
    parts = [part.from_plain(given[keyword]) for keyword, part in PARTS.items() if keyword in given]
    specification = Specification.checked(saved["kind"], order, terms, parts, saved["lower"], saved["upper"])
    priors, blocks = {}, {block.prior_name: block for block in specification.space(specification.order or 0).blocks}
    for label, each in saved["priors"].items():
        block = blocks[choice(label, "A prior's name", blocks)]
        require(each and len(each) in (1, len(block)), f"{label} has too many priors")
        priors[block.name] = tuple(map(_prior, each))
    return replace(
        specification, priors=priors, fixed=checked_values(saved["fixed"], specification, specification.order)
    )


def from_version_1(saved: Any) -> dict[str, Any]:
    """The description of a model that format 1 held. It had one optional part, and took every value as exact."""
    terms = {}
    for name in CURVES:
        own = saved["terms"][name]
        smooth, exog = whole_number(own["smooth"], "smooth", 0, MAX_COLUMNS), typed(own["exog"], list)
        seasons, trend = tuple(typed(own["seasons"], list)), flag(own["trend"], "trend")
        terms[name] = _described(keyword_terms(seasons, trend, smooth, list(map(Covariate, exog))))
    return dict(saved) | {"terms": terms, "parts": {"volatility": saved["volatility"]}, "upper": None}
