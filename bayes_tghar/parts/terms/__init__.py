"""The terms that the mean, omega, g and h can follow. This file registers them."""

from bayes_tghar.parts.terms.activity import Activity
from bayes_tghar.parts.terms.analogues import Analogues
from bayes_tghar.parts.terms.average import Average, Profile
from bayes_tghar.parts.terms.category import Category
from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.parts.terms.curve import Curve
from bayes_tghar.parts.terms.lag import Changes, Lag
from bayes_tghar.parts.terms.pairs import Difference, Product
from bayes_tghar.parts.terms.principal import Principal
from bayes_tghar.parts.terms.season import Season
from bayes_tghar.parts.terms.shifted import Shifted
from bayes_tghar.parts.terms.shrunk import Shrunk
from bayes_tghar.parts.terms.term import Term
from bayes_tghar.parts.terms.trend import Splines, Trend

__all__ = ["TERMS", "Term", "keyword_terms"]

_REGISTERED: tuple[type[Term], ...] = (
    *(Season, Trend, Splines, Covariate, Shifted, Category),
    *(Lag, Changes, Average, Profile, Activity, Analogues),
    *(Curve, Product, Difference, Principal, Shrunk),
)
TERMS = {term.name: term for term in _REGISTERED}


def keyword_terms(seasons: tuple[float | str, ...], trend: bool, smooth: int, exog: list[Term]) -> tuple[Term, ...]:
    """The terms that the keywords of `Model` and of `Terms` ask for, in the order of their coefficients."""
    return (*map(Season, seasons), *[Trend()] * trend, *([Splines(smooth)] if smooth else []), *exog)
