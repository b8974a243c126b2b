"""The fit methods by name, with their options."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, probability, whole_number
from bayes_tghar.core.prior import LOWER
from bayes_tghar.errors import InputError
from bayes_tghar.inference.laplace import laplace
from bayes_tghar.inference.mode import Start, default_knots, find_mode
from bayes_tghar.inference.nuts import nuts
from bayes_tghar.inference.sequential import independent, letter_values
from bayes_tghar.limits import MAX_DRAWS
from bayes_tghar.model.problem import Estimate, Problem

METHODS: dict[str, dict[str, Any]] = {
    "nuts": {"draws": 1000, "tune": None, "chains": 4, "cores": None, "target_accept": None},
    "laplace": {"draws": 1000},
    "map": {},
    "mle": {},
    "male": {"knots": None},
    "letter-values": {},
    "independent": {"knots": None},
}
"""Each method's options and their defaults."""

BAYESIAN = ("nuts", "laplace")
SEQUENTIAL = ("letter-values", "independent")
PAPERS = ("male", *SEQUENTIAL)

_RANGES = {
    "draws": (2, MAX_DRAWS),
    "tune": (1, MAX_DRAWS),
    "chains": (1, 1000),
    "cores": (1, 1000),
    "knots": (3, 10**9),
}


def checked_options(method: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """All of a method's options, with defaults for those not given."""
    defaults = METHODS[choice(method, "method", METHODS)]
    for name in options.keys() - defaults.keys():
        takes = f"It takes {', '.join(defaults)}." if defaults else "It takes none."
        raise InputError(f"The method {method!r} has no option {name!r}. {takes}")
    checked = dict(defaults)
    for name, value in options.items():
        if value is not None:
            checked[name] = whole_number(value, name, *_RANGES[name]) if name in _RANGES else probability(value, name)
    if method == "nuts":
        whole_number(
            checked["chains"] * (checked["draws"] + (checked["tune"] or 0)), "chains x (draws + tune)", 1, MAX_DRAWS
        )
    return checked


def estimate(
    problem: Problem,
    method: str,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    progress: bool | None = False,
    start: Start | None = None,
) -> Estimate:
    """Run a method with checked options. `start` shortens the search of "map", "mle" and "male"."""
    if not problem.free.size:
        return Estimate(problem.prior[None, None, :, LOWER].copy())
    if method == "nuts":
        return nuts(problem, rng, progress, **options)
    if method == "laplace":
        return laplace(problem, rng, progress, **options)
    if method == "letter-values":
        return letter_values(problem)
    knots = (options["knots"] or default_knots(problem)) if "knots" in options else 0
    if method == "independent":
        return independent(problem, knots)
    return find_mode(problem if method == "map" else problem.flat(), start, knots)
