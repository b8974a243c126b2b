"""PyMC distributions, and the PyTensor Ops that their log-densities are made of."""

from bayes_tghar.distributions.lags import StationaryAR
from bayes_tghar.distributions.series import TGHARe, TGHARt
from bayes_tghar.distributions.tukey import TukeyGH

__all__ = ["StationaryAR", "TGHARe", "TGHARt", "TukeyGH"]
