"""The weighted mixture of transformed normals that every forecast is."""

from bayes_tghar.core.mixture.distribution import EXACT, Mixture, log_densities, standard_scores

__all__ = ["EXACT", "Mixture", "log_densities", "standard_scores"]
