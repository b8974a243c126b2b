"""Terms for a `Model`'s ``terms`` and ``vary``: columns that the mean, log omega, g or the logit of h is linear in.

They are plain data, so a saved file never holds code. A column of ``exog`` that a term names enters the model only
through the terms that name it.

Examples
--------
>>> import bayes_tghar as bt
>>> from bayes_tghar.terms import Activity, Curve, Lag, Profile
>>> wind = bt.datasets.load("mast")["2017-06"]
>>> model = bt.Model(wind, "e", 1, terms=[Profile(7, 24)], vary={"omega": [Activity(6), Curve(Lag(1), 3)]})
>>> model.fit("map").forecast().median().size
1
"""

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
from bayes_tghar.parts.terms.trend import Trend

__all__ = [
    "Activity",
    "Analogues",
    "Average",
    "Category",
    "Changes",
    "Covariate",
    "Curve",
    "Difference",
    "Lag",
    "Principal",
    "Product",
    "Profile",
    "Season",
    "Shifted",
    "Shrunk",
    "Term",
    "Trend",
]
