import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import logsumexp

import bayes_tghar as bt
from bayes_tghar.stacks import import_arviz
from tests import reference
from tests.drawn import headless  # noqa: F401

TIMES = pd.date_range("2020-03-25", periods=240, freq="h", tz="Europe/Berlin")
Y = pd.Series(reference.simulate("e", 240, xi=8.0, g=0.5, phi=(0.7, -0.2)), TIMES, name="wind")
Y.iloc[[30, 31, 90]] = np.nan
COMPLETE = Y.notna() & Y.shift(1).notna() & Y.shift(2).notna()


@pytest.fixture(scope="module")
def az():
    import_arviz()
    import arviz

    return arviz


@pytest.fixture(scope="module")
def nuts():
    return bt.Model(Y, "e", 2, seasons=[12, 24]).fit(seed=1, cores=1)


@pytest.fixture(scope="module")
def laplace():
    return bt.Model(Y, "t", 1).fit("laplace", seed=1)


@pytest.fixture(scope="module")
def bare():
    """Order 0, no covariates, two fixed parameters, and a climate model's calendar."""
    days = xr.date_range("2000", periods=240, freq="D", calendar="360_day", use_cftime=True)
    return bt.Model(Y.set_axis(days), "e", 0, fixed={"g": 0.3, "h": 0.1}).fit("laplace", seed=1, draws=402)


def is_new(az):
    return not az.__version__.startswith("0.")


@pytest.mark.parametrize("which", ["nuts", "laplace", "bare"])
def test_arviz_summarises_the_free_parameters(az, which, request):
    fit = request.getfixturevalue(which)
    ours, theirs = fit.summary().query("sd > 0"), az.summary(fit.to_arviz(), round_to="none")
    assert sorted(theirs.index) == sorted(ours.index)
    assert theirs["mean"][ours.index].to_numpy() == pytest.approx(ours["mean"].to_numpy())
    assert np.isfinite(theirs["r_hat"]).all()


@pytest.mark.parametrize("which", ["nuts", "bare"])
@pytest.mark.parametrize("name", ["trace", "rank", "pair", "ppc"])
def test_arviz_draws_its_plots(az, name, which, request):
    import matplotlib.pyplot as plt

    data = request.getfixturevalue(which).to_arviz(posterior_predictive=name == "ppc")
    if name == "ppc":
        az.plot_ppc_dist(data, num_samples=5) if is_new(az) else az.plot_ppc(data, num_pp_samples=5)
    else:
        getattr(az, f"plot_{name}")(data, var_names=["omega", "phi"] if which == "nuts" else None)
    panels = sum(ax.has_data() for ax in plt.gcf().axes)
    assert panels >= (1 if name in ("pair", "ppc") else 2)


def test_arviz_reads_the_energy_of_nuts(az, nuts):
    import matplotlib.pyplot as plt

    data = nuts.to_arviz()
    az.plot_energy(data)
    assert any(ax.has_data() for ax in plt.gcf().axes)
    # Energy is minus the log density, half a chi-squared in ten dimensions, and a constant of the chain's mass
    # matrix. The variance of the middle part is 5, with a standard error of 0.14 over 4,000 draws.
    kinetic = (data.sample_stats["energy"] + data.sample_stats["lp"]).to_numpy()
    assert kinetic.var(axis=1).mean() == pytest.approx(5, abs=4 * 0.14)


def test_the_log_likelihood_of_each_draw_adds_up_to_the_dense_one(laplace):
    data = laplace.to_arviz(log_likelihood=True)
    draw = {name: data.posterior[name].to_numpy()[2, 7] for name in ("xi", "omega", "g", "h", "phi")}
    expected = reference.loglik_t(Y.to_numpy(), *draw.values())
    assert data.log_likelihood["y"].to_numpy()[2, 7].sum() == pytest.approx(expected)
    np.testing.assert_array_equal(data.posterior["g"].to_numpy().ravel(), laplace.draws["g"].to_numpy().ravel())


def test_times_are_in_utc_and_leave_out_those_without_their_lags(nuts):
    data = nuts.to_arviz(True, True)
    for group in data.observed_data, data.log_likelihood, data.posterior_predictive:
        np.testing.assert_array_equal(group["time"], TIMES[COMPLETE].tz_convert("UTC").tz_localize(None))
    np.testing.assert_array_equal(data.observed_data["y"], Y[COMPLETE])
    below = (data.posterior_predictive["y"] <= data.observed_data["y"]).mean(("chain", "draw"))
    assert below.to_numpy() == pytest.approx(nuts.one_step().cdf(Y).to_numpy(), abs=0.04)


@pytest.mark.parametrize("which", ["laplace", "bare"])
def test_loo_is_near_plain_importance_sampling(az, which, request):
    data = request.getfixturevalue(which).to_arviz(log_likelihood=True)
    terms, loo = data.log_likelihood["y"].stack(sample=("chain", "draw")).to_numpy(), az.loo(data)
    expected = (np.log(terms.shape[1]) - logsumexp(-terms, axis=1)).sum()
    assert (loo.elpd if is_new(az) else loo.elpd_loo) == pytest.approx(expected, abs=0.5)


def test_the_two_kinds_are_compared_on_the_times_that_both_score(az, nuts, laplace):
    fits = {"t": laplace, "e": nuts}
    with pytest.raises(ValueError, match="number of observations"):
        az.compare({name: fit.to_arviz(log_likelihood=True) for name, fit in fits.items()})
    shared = {name: fit.to_arviz(log_likelihood=True, versus=fits) for name, fit in fits.items()}
    whole = laplace.to_arviz(log_likelihood=True).log_likelihood["y"]
    np.testing.assert_array_equal(shared["t"].log_likelihood["y"], whole[..., COMPLETE[Y.notna()].to_numpy()])
    np.testing.assert_array_equal(shared["t"].observed_data["y"], Y[COMPLETE])
    assert list(az.compare(shared).index) == ["e", "t"]


@pytest.mark.parametrize(
    ("y", "message"),
    [(2 * Y, "other values"), (Y.shift(1000, freq="h"), "No time is scored"), (Y.to_numpy(), "indexed by numbers")],
)
def test_a_rival_fitted_to_another_series_is_refused(laplace, y, message):
    with pytest.raises(bt.InputError, match=message):
        laplace.to_arviz(versus=bt.Model(y, "e", 1).fit("mle"))


def test_a_rival_that_is_not_a_fit_is_refused(laplace):
    with pytest.raises(bt.InputError, match="versus must be a Fit"):
        laplace.to_arviz(versus=[laplace.model])
