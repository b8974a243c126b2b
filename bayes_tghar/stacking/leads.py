"""Leads, and the regression that a model becomes at each."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.links import AVERAGE, FACTORS, MOTION
from bayes_tghar.core.prior import NORMAL, Prior
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_LEADS, MAX_STEPS
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts.terms.lag import Lag

Leads = tuple[int, ...]
"""Increasing numbers of steps ahead."""


def checked_leads(steps: Any) -> Leads:
    if isinstance(steps, str) or not np.iterable(steps):
        steps = range(1, whole_number(steps, "steps", 1, MAX_LEADS) + 1)
    if not (leads := tuple(sorted({whole_number(step, "Each of steps", 1, MAX_STEPS) for step in steps}))):
        raise InputError("steps is empty. Give a number, such as 24, or the leads to forecast, such as [1, 6, 24].")
    whole_number(len(leads), "The number of leads", 1, MAX_LEADS)
    return leads


def spelled_leads(leads: Leads) -> str:
    return f"1 to {leads[-1]}" if leads[-1] == len(leads) > 2 else ", ".join(map(str, leads))


def check_direct(specification: Specification) -> None:
    """Refuse a model that cannot be put as a regression on the past."""
    if specification.kind != "e":
        raise InputError("Direct is a regression on past values, which kind 't' is not. Use kind='e', or a Stack.")
    for part in specification.parts:
        if any(block.slot in (AVERAGE, MOTION) for block in part.blocks):
            raise InputError(
                f"Direct cannot have {part.keyword}, which needs the errors of the steps before the target. Leave it "
                "out, and let terms=[Average(...)] and vary={'omega': [Activity(...)]} from bayes_tghar.terms stand in."
            )
    space = specification.space(1 if specification.order is None else specification.order)
    for name in (*specification.fixed, *specification.priors):
        if space[name].slot == FACTORS or (name == "beta" and name in specification.fixed and space.lags.size):
            raise InputError(
                f"Direct estimates the lags' coefficients afresh at each lead, as part of beta, so it cannot keep "
                f"what the model says of {name}. Use order=0, and give the lags as terms=[Lag(1), ...]."
            )


def at_lead(specification: Specification, lead: int) -> Specification:
    """The regression of order 0 on a model's lags and terms, with all that is of the past taken at the origin."""
    space = specification.space(specification.order or 0)
    lags = {int(lag) + lead - 1 for lag in space.lags}
    for period, order in space.factors:  # and the same point of the latest seasons that the origin has seen
        lags |= {period * (-(-lead // period) + k) for k in range(order)}
    mean, *rest = (tuple(term.at_lead(lead) for term in own) for own in specification.terms)
    taken = {label for term in mean for label in term.labels}
    added = [term for lag in sorted(lags) if (term := Lag(lag, lag > lead)).labels[0] not in taken]
    priors = dict(specification.priors)
    if "beta" in priors:
        priors["beta"] = (priors["beta"] * len(taken))[: len(taken)] + (Prior(NORMAL, scale=5.0),) * len(added)
    parts = tuple(part for part in specification.parts if all(block.slot != FACTORS for block in part.blocks))
    return replace(specification, order=0, terms=((*mean, *added), *rest), parts=parts, priors=priors)
