"""A forecast as one of skpro's distributions, which sktime's `predict_proba` gives."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtr
from skpro.distributions.base import BaseDistribution

from bayes_tghar.api.forecast import Forecast, prediction_of
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array

# Integrals over the quantiles are sums over evenly spaced normal scores.
_SCORES = np.linspace(-7, 7, 141)
_LEVELS, _WEIGHTS = ndtr(_SCORES), np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def marginals(forecast: Forecast) -> Any:
    """An array that holds the distribution of each time."""
    parts = prediction_of(forecast).parts()
    return np.fromiter(
        (whole.at(slice(i, i + 1)) for rows, whole in parts for i in range(rows.stop - rows.start)), object
    )


def _variance(mixture: Mixture) -> Array:
    return (mixture.quantile(_LEVELS) - mixture.mean()) ** 2 @ _WEIGHTS


def _mean_difference(mixture: Mixture) -> Array:
    return 2 * mixture.quantile(_LEVELS) @ (_WEIGHTS * (2 * _LEVELS - 1))


class TGHMixture(BaseDistribution):
    """Independent mixtures of g-and-h distributions. `TGHForecaster.predict_proba` makes one.

    Parameters
    ----------
    mixtures : array
        The distribution of each row and column, or NaN where there is none.
    index, columns : pandas.Index, optional
        Their labels.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "bayes-tghar",
        "maintainers": "bayes-tghar",
        "capabilities:exact": ["mean", "pdf", "log_pdf", "cdf", "ppf"],
        "capabilities:approx": ["var", "energy", "pdfnorm"],
        "distr:measuretype": "mixed",
        "broadcast_init": "on",
    }

    def __init__(self, mixtures: Any, index: pd.Index | None = None, columns: pd.Index | None = None) -> None:
        self.mixtures = mixtures
        super().__init__(index=index, columns=columns)

    def _each(self, compute: Callable[[Mixture, Array], Array], x: Any = 0.0) -> Array:
        def one(mixture: Any, value: float) -> float:
            return compute(mixture, np.array([value], float)).item() if isinstance(mixture, Mixture) else np.nan

        return np.vectorize(one, [float])(self._bc_params["mixtures"], x)

    def _by_row(self, values: Array) -> Array:
        return values.sum(axis=1) if values.ndim else values

    def _mean(self) -> Array:
        return self._each(lambda mixture, _: mixture.mean())

    def _var(self) -> Array:
        return self._each(lambda mixture, _: _variance(mixture))

    def _log_pdf(self, x: Array) -> Array:
        return self._each(Mixture.logpdf, x)

    def _pdf(self, x: Array) -> Array:
        return np.exp(self._log_pdf(x))

    def _cdf(self, x: Array) -> Array:
        return self._each(Mixture.cdf, x)

    def _ppf(self, p: Array) -> Array:
        return self._each(Mixture.quantile, p)

    def _energy_self(self) -> Array:
        return self._by_row(self._each(lambda mixture, _: _mean_difference(mixture)))

    def _energy_x(self, x: Array) -> Array:
        """skpro takes half of `_energy_self` from this for the CRPS, which so comes out exact."""
        return self._by_row(self._each(Mixture.crps, x)) + self._energy_self() / 2
