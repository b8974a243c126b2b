"""PyMC distributions, and the PyTensor Ops that their log-densities are made of."""

from bayes_tghar.distributions.series import TGHARe, TGHARt

__all__ = ["TGHARe", "TGHARt"]
