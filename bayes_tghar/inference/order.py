"""The likelihood's maximum at each order, and the choice among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt
from bayes_tghar.inference.mode import Start, Surface
from bayes_tghar.model.result import criteria
from bayes_tghar.model.setting import Setting

AUTO_ORDER = 5
"""The largest order that order="auto" considers."""

# Dropping a larger partial autocorrelation moves the other parameters too far for a warm start to help.
_SMALL_PARTIAL = 0.2


@dataclass(frozen=True, eq=False)
class Orders:
    """Entry p of each array is for order p."""

    loglik: Array
    aic: Array
    bic: Array
    converged: NDArray[np.bool_]
    theta: Array  # (orders, entries), padded with zeros


def compare_orders(setting: Setting, largest: int, knots: int = 0) -> Orders:
    """Fit every order up to the largest.

    A lower order is the same problem with the later partial autocorrelations at 0, so all orders are judged
    on the same terms.
    """
    specification = setting.specification
    fixed = {name: values for name, values in specification.fixed.items() if name != "phi"}
    priors = {} if "phi" in specification.fixed or "phi" in specification.priors else specification.priors
    setting = setting.changed(order=largest, fixed=fixed, priors=priors)
    setting.check_length(largest)
    flat, total, fits, start = setting.problem.flat(), setting.space.total, [], None
    for order in range(largest, -1, -1):
        surface = Surface(flat.holding(slice(total - largest + order, total), 0.0), knots)
        optimum = surface.climb(start)
        fits.append((optimum.value, optimum.x.size, optimum.converged, surface.theta(optimum.x)))
        near = order and abs(optimum.x[-1]) < _SMALL_PARTIAL
        start = Start(fits[-1][-1], optimum.curvature[:-1, :-1]) if near else None
    values, free, converged, theta = map(np.array, zip(*fits[::-1], strict=True))
    return Orders(values + flat.constant, *criteria(values + flat.constant, free, flat.terms), converged, theta)


def _largest_auto_order(setting: Setting) -> int:
    """The largest order up to AUTO_ORDER that leaves three terms a parameter and half of those that order 0 has."""
    observed = setting.terms_and_parameters(0)[0]
    # Censored values say little of the dependence.
    censored = np.count_nonzero(np.isinf(setting.specification.edges(setting.y)).any(axis=0))
    for order in range(AUTO_ORDER, 0, -1):
        terms, free = setting.terms_and_parameters(order)
        if terms - censored >= 3 * free and 2 * terms >= observed:
            return order
    terms, free = setting.terms_and_parameters(1)
    return int(terms - censored > free)


def order_doubts(setting: Setting) -> tuple[Doubt, ...]:
    """The doubt about an order of 0 that was chosen only because gaps left too few neighbours to show another."""
    if setting.given.order is not None or setting.specification.order:
        return ()
    (observed, _), (pairs, free) = setting.terms_and_parameters(0), setting.terms_and_parameters(1)
    if pairs > 3 * free or 2 * pairs >= observed - 1:
        return ()
    message = (
        f"Gaps leave only {pairs:,} of {observed:,} observations with the one before, so model e cannot see how they "
        "depend on the past, and its forecasts ignore it. Resample y to a longer step, or use kind='t'."
    )
    return (Doubt("gaps", message),)


def known_order(setting: Setting) -> int | None:
    """The order, if it was given or has been chosen already."""
    return setting.memo.get("resolved", setting).specification.order


def resolved(setting: Setting) -> Setting:
    """The setting with its order: as given, or the one of least BIC, whose maximum it keeps as a start."""
    if setting.specification.order is not None:
        return setting
    if "resolved" not in setting.memo:
        orders = compare_orders(setting, _largest_auto_order(setting))
        chosen = setting.memo["resolved"] = setting.changed(order=int(orders.bic.argmin()))
        chosen.memo["start"] = Start(orders.theta[orders.bic.argmin(), : chosen.space.total])
    return setting.memo["resolved"]
