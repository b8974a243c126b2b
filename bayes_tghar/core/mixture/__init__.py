"""The weighted mixture of transformed normals that every forecast is."""

from bayes_tghar.core.mixture.distribution import Mixture, log_densities, standard_scores

__all__ = ["Mixture", "log_densities", "standard_scores"]
