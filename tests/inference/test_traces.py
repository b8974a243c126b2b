"""`Model.from_draws`, on traces that are put together here."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.stacks import container

WIND = bt.datasets.load("mast")["2017-06"][:300]
MODEL = bt.Model(WIND, "e", 2, seasons=[24])


@pytest.fixture(scope="module")
def fit():
    return MODEL.fit("laplace", seed=1)


@pytest.fixture(scope="module")
def draws(fit):
    """Four chains."""
    return xr.Dataset(dict(fit.to_arviz().posterior.data_vars))


def stats(diverging):
    flags = np.arange(1000).reshape(4, 250) < diverging
    columns = {"diverging": flags, "depth": np.full((4, 250), 3, np.uint64), "message": np.full((4, 250), "")}
    return xr.Dataset({name: (("chain", "draw"), each) for name, each in columns.items()}, {"draw": range(250)})


@pytest.mark.parametrize(
    "holder",
    [
        lambda draws: draws,
        lambda draws: container({"posterior": draws}),
        lambda draws: container({"posterior": draws}).posterior,
        lambda draws: xr.DataTree.from_dict({"posterior": draws}),
        lambda draws: draws.stack(sample=("chain", "draw")),
        lambda draws: draws.transpose(..., "draw", "chain").isel(lag=[1, 0], covariate=[1, 0]),
        lambda draws: draws.rename(lag="phi_dim_0").assign_coords(phi_dim_0=[0, 1]).assign(other=draws["g"]),
    ],
)
def test_a_fits_own_draws_give_its_forecast_however_they_are_held(fit, draws, holder):
    again = MODEL.from_draws(holder(draws))
    assert (again.method, again.model) == ("given", MODEL)
    pd.testing.assert_frame_equal(again.forecast(3, seed=1).interval(0.9), fit.forecast(3, seed=1).interval(0.9))


def test_the_samplers_diagnostics_carry_over_and_survive_saving(draws, tmp_path):
    with pytest.warns(bt.FitWarning, match="7 of 1,000 draws diverged"):
        fit = MODEL.from_draws(container({"posterior": draws, "sample_stats": stats(7)}))
    fit.append(bt.datasets.load("mast")["2017-06"][300:310]).save(tmp_path / "fit.nc")
    for each in (fit, bt.load(tmp_path / "fit.nc")):
        assert (each.diagnostics["divergences"], each.warnings) == (7, fit.warnings)
        assert each.diagnostics["r_hat"] == pytest.approx(each.summary()["r_hat"].max())
        assert each.to_arviz().sample_stats["diverging"].sum() == 7
        assert "4 chains of 250 draws" in repr(each)
    later = container({"posterior": draws.isel(draw=slice(10, None)), "sample_stats": stats(7)})
    assert MODEL.from_draws(later).diagnostics["divergences"] == 0


def test_chains_that_disagree_are_doubted_with_no_statistics(draws):
    with pytest.warns(bt.FitWarning) as caught:
        fit = MODEL.from_draws(draws.assign(xi=draws["xi"] + draws["chain"]))
    assert "R-hat" in str(caught[0].message)
    assert "divergences" not in fit.diagnostics


@pytest.mark.filterwarnings("error")
def test_a_constant_may_be_fixed_in_the_model_or_set_in_the_trace(draws):
    held, rest = bt.Model(WIND, "e", 2, seasons=[24], fixed={"g": 0.1}), draws.drop_vars("g")
    constants = xr.Dataset({"g": ("g_dim_0", [0.1])})
    trace = container({"posterior": rest, "constant_data": constants, "sample_stats": stats(0)})
    for fit in (held.from_draws(rest), held.from_draws(trace), MODEL.from_draws(trace)):
        assert (fit.draws["g"] == 0.1).all()
        assert fit.summary().loc["g", "sd"] < 1e-12
    with pytest.raises(bt.InputError, match=r"holds g at \[0.1\]"):
        held.from_draws(draws)


def test_a_point_is_the_fit_that_fix_gives_and_its_phi_sets_an_open_order():
    values, model = {"xi": 7, "omega": 1.2, "g": 0.1, "h": 0.1, "phi": [0.9, -0.1, 0.05]}, bt.Model(WIND, "t")
    fit = model.from_draws({f"a_{name}": value for name, value in values.items()}, "a_")
    assert (fit.model.order, fit.loglik) == (3, model.fix(**values).loglik)
    assert "log-likelihood" in repr(fit)


def spoilt(draws, name, value):
    draws = draws.copy(deep=True)
    draws[name][2, 17] = value
    return draws


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draws: draws.drop_vars(["h", "beta"]), "no 'h', 'beta'"),
        (lambda draws: draws.rename({name: f"a_{name}" for name in draws}), "prefix='a_'"),
        (lambda draws: draws.isel(lag=[0]), r"phi has the shape \(1,\), but this model needs 2"),
        (lambda draws: draws.assign(g=draws["g"].expand_dims(site=3)), r"g has the shape \(3,\).*isel\(site=0\)"),
        (lambda draws: spoilt(draws, "phi", [0.7, 0.4]), r"phi = \[0.7, 0.4\] is not stationary"),
        (lambda draws: spoilt(draws, "omega", -1), "omega must be positive"),
        (lambda draws: spoilt(draws, "xi", np.nan), "xi must be finite"),
        (lambda draws: draws.isel(draw=[]), "number of draws"),
        (lambda draws: container({"sample_stats": stats(0)}), "no posterior, only sample_stats"),
        (lambda draws: [1, 2], "not a list"),
    ],
)
def test_a_fault_in_the_draws_is_named(draws, change, message):
    with pytest.raises(bt.InputError, match=message):
        MODEL.from_draws(change(draws))


def test_another_models_coefficients_are_refused_but_a_users_own_beta_is_ignored(draws):
    plain = bt.Model(WIND, "e", 2)
    with pytest.raises(bt.InputError, match=r"beta has the shape \(2,\), but this model needs 0"):
        plain.from_draws(draws)
    assert "beta" not in plain.from_draws(draws.assign(beta=draws["g"])).draws
