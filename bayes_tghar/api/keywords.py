"""The keywords of `Model`, checked and turned into a specification and its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_tghar.api.vary import Terms
from bayes_tghar.arguments import choice, flag
from bayes_tghar.core.prior import FAMILY, Prior
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.model.specification import Specification
from bayes_tghar.model.values import checked_values
from bayes_tghar.parts import PARTS
from bayes_tghar.parts.curves import SCALARS
from bayes_tghar.parts.terms import Term, keyword_terms
from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.parts.terms.season import checked_seasons


def mapping(value: Any, name: str, example: str) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, such as {example}, not a {type(value).__name__}.")
    return value or {}


def _listed(terms: Any, fault: str) -> tuple[Term, ...]:
    listed = [terms] if isinstance(terms, Term) else terms
    if not isinstance(listed, list | tuple) or not all(isinstance(term, Term) for term in listed):
        raise InputError(f"{fault}, not {terms!r}.")
    return tuple(listed)


def _with_terms(
    data: Observations, rows: Any, mean: Terms, trend: bool, further: Any, vary: Any
) -> tuple[Observations, list[tuple[Term, ...]]]:
    """The observations joined by every covariate, and the terms of mu, omega, g and h."""
    vary = mapping(vary, "vary", "{'omega': Terms(seasons=[24])}")
    for name in vary:
        choice(name, "A key of vary", SCALARS[1:])
    covariates, terms = data.covariates, []
    for name, asked in [(None, mean), *((name, vary.get(name, ())) for name in SCALARS[1:])]:
        if not isinstance(asked, Terms):
            fault = f"vary[{name!r}] must be a Terms, such as Terms(seasons=[24]), or a list of bayes_tghar.terms"
            terms.append(_listed(asked, fault))
            continue
        names: tuple[str, ...] = ()
        if asked.exog is not None:
            covariates, names = covariates.joined(
                asked.exog, data.clock, rows, f"The exog of {name}" if name else "exog"
            )
        columns: list[Term] = [Covariate(each, covariates.may_be_idle(each, data.y)) for each in names]
        terms.append(keyword_terms(checked_seasons(asked.seasons), trend and not name, asked.smooth, columns))
    further = _listed(() if further is None else further, "terms must be a list of bayes_tghar.terms")
    lists = [own for name, own in zip(SCALARS[1:], terms[1:], strict=True) if not isinstance(vary.get(name), Terms)]
    named = {column for own in (further, *lists) for term in own for column in term.covariates}
    named |= {mark for mark, column in covariates.marks.items() if column in named}
    # A column that a term names, such as a direction, may mean nothing as it stands.
    terms[0] = tuple(term for term in terms[0] if named.isdisjoint(term.covariates)) + further
    return replace(data, covariates=covariates.covering(data.y, data.clock)), terms


def _checked_priors(given: Mapping[Any, Any], specification: Specification) -> dict[str, tuple[Prior, ...]]:
    """Priors by the name of their block."""
    from bayes_tghar.distributions.families import read_prior

    checked, space = {}, specification.space(1 if specification.order is None else specification.order)
    blocks = {block.prior_name: block for block in space.blocks}
    for label, distribution in given.items():
        choice(label, "A key of priors", [*blocks, *[label] * (label in PARTS and label not in space.places)])
        block = blocks.get(label)
        if block is not None and block.name in specification.fixed:
            raise InputError(f"{block.name} is fixed, so it cannot also have a prior. Drop one of the two.")
        rows = read_prior(distribution, f"The prior of {label}").tolist()
        if not block or len(rows) not in (1, len(block)):
            is_open = block is space.blocks[-1] and specification.order is None
            have = "an order yet to be chosen" if is_open else len(block or ())
            raise InputError(f"The prior of {label} has {len(rows)} entries, but this model's {label} has {have}.")
        priors = tuple(Prior(int(row[FAMILY]), *row[1:]) for row in rows)
        for i, (low, high) in enumerate(space.bounds[space.places[block.name]]):
            if max(priors[i % len(priors)].lower, low) >= min(priors[i % len(priors)].upper, high):
                raise InputError(f"The prior of {label} has no mass between {low:g} and {high:g}, where {label} lies.")
        checked[block.name] = priors
    return checked


def specification_of(
    y: Any,
    kind: Any = "e",
    order: Any = "auto",
    *,
    seasons: Any = (),
    trend: Any = False,
    exog: Any = None,
    terms: Any = (),
    others: Any = None,
    priors: Any = None,
    fixed: Any = None,
    vary: Any = None,
    lower: Any = None,
    upper: Any = None,
    **parts: Any,
) -> tuple[Specification, Observations]:
    """What `Model`'s arguments ask for, before anything is decided from y's values. A part left out is absent."""
    chosen = [part.of(parts.pop(keyword)) for keyword, part in PARTS.items() if keyword in parts]
    if parts:
        raise TypeError(f"Model has no argument {next(iter(parts))!r}.")
    data, rows = Observations.of(y)
    rows = np.arange(data.y.size) if rows is None else rows
    data, columns = _with_terms(data, rows, Terms(seasons, 0, exog), flag(trend, "trend"), terms, vary)
    if others is not None:
        data = replace(data, others=data.others.joined(others, data.clock, rows, "others")[0].span(0, data.y.size))
    specification = Specification.checked(kind, order, columns, chosen, lower, upper)
    if held := checked_values(mapping(fixed, "fixed", "{'g': 0, 'h': 0}"), specification, specification.order):
        lags = len(held["phi"]) if "phi" in held else specification.order
        specification = replace(specification, fixed=held, order=lags)
    if priors := mapping(priors, "priors", "{'g': pm.Normal.dist(0, 1)}"):
        specification = replace(specification, priors=_checked_priors(priors, specification))
    return specification, data
