"""The terms that the mean, omega, g and h can follow. This file registers them."""

from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.parts.terms.season import Season
from bayes_tghar.parts.terms.term import Term
from bayes_tghar.parts.terms.trend import Splines, Trend

__all__ = ["TERMS", "Term", "keyword_terms"]

_REGISTERED: tuple[type[Term], ...] = (Season, Trend, Splines, Covariate)
TERMS = {term.name: term for term in _REGISTERED}


def keyword_terms(seasons: tuple[float | str, ...], trend: bool, smooth: int, exog: list[Term]) -> tuple[Term, ...]:
    """The terms that the keywords of `Model` and of `Terms` ask for, in the order of their coefficients."""
    return (*map(Season, seasons), *[Trend()] * trend, *([Splines(smooth)] if smooth else []), *exog)
