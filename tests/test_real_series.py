import warnings

import numpy as np
import pytest

import bayes_tghar as bt
from benchmarks.real_series import every_series

# 28% of the river's days repeat the day before, in runs of up to 60 under the winter ice.
KNOWN_CAUSES = {"Tanana discharge": "filled in"}


@pytest.mark.parametrize("kind", "te")
def test_every_real_series_fits_soundly_or_names_the_cause(shared_data, kind):
    for name, y, seasons in every_series(shared_data):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if name in KNOWN_CAUSES else "error", bt.FitWarning)
            fit = bt.Model(y, kind, seasons=seasons, lower=0).fit("mle")
            forecast = fit.forecast(6, seed=0)
            quantiles = forecast.quantile([0.025, 0.5, 0.975])
        assert np.isfinite(quantiles).all(axis=None), name
        if name in KNOWN_CAUSES:
            assert KNOWN_CAUSES[name] in fit.warnings[0]
            continue
        gaussian = bt.Model(y, kind, fit.model.order, seasons=seasons, fixed={"g": 0, "h": 0}).fit("mle")
        assert fit.loglik >= gaussian.loglik, name
        assert np.isfinite(forecast.mean()).all(), name
        assert 0.92 < (abs(fit.residuals()) < 1.96).mean() < 0.98, name
