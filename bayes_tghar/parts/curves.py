"""The blocks of every model: xi, omega, g and h, and the coefficients of the terms that each follows."""

import math

from bayes_tghar.core.links import H_CEILING
from bayes_tghar.core.prior import BETA, LOG_NORMAL, NORMAL, Prior
from bayes_tghar.parts.part import SCALAR, Block
from bayes_tghar.parts.terms import Term

SCALARS = ("xi", "omega", "g", "h")
CURVES = ("mean", *SCALARS[1:])

# The series has median 0 and a robust sd of 1, and a covariate has sd 1. docs/priors.md gives the reasons.
_XI = Block("xi", SCALAR, (Prior(NORMAL, scale=4.0),), has_units=True)
_OMEGA_PRIOR, _H_PRIOR = Prior(LOG_NORMAL, 0.0, 0.5, 1.5), Prior(BETA, 0.0, H_CEILING, 1.0, 5.0, upper=H_CEILING)
_OMEGA = Block("omega", SCALAR, (_OMEGA_PRIOR,), bounds=((0.0, math.inf),), start=(1.0,), has_units=True)
_G = Block("g", SCALAR, (Prior(NORMAL, scale=0.5),))
_H, _VARYING_H = (Block("h", SCALAR, (_H_PRIOR,), bounds=((0.0, top),)) for top in (math.inf, H_CEILING))
_COEFFICIENTS = (
    ("beta", "covariate", Prior(NORMAL, scale=5.0)),
    ("omega_terms", "omega_term", Prior(NORMAL, scale=0.5)),
    ("g_terms", "g_term", Prior(NORMAL, scale=0.25)),
    ("h_terms", "h_term", Prior(NORMAL, scale=1.0)),
)


def curve_blocks(terms: tuple[tuple[Term, ...], ...]) -> list[Block]:
    blocks = [_XI, _OMEGA, _G, _VARYING_H if terms[3] else _H]
    for slot, (own, (name, dim, default)) in enumerate(zip(terms, _COEFFICIENTS, strict=True)):
        priors = tuple(prior for term in own for prior in term.priors(default))
        labels = tuple(label for term in own for label in term.labels)
        blocks.append(Block(name, slot, priors, labels, dim, has_units=not slot))
    return blocks
