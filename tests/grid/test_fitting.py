import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from tests import reference

PARAMETERS = ("xi", "omega", "g", "h")


def assert_cell_is(params, fit):
    draws, order = fit.draws.isel(chain=0, draw=0), fit.model.order
    assert params["order"] == order
    for name in set(draws.data_vars) - {"phi"}:
        if draws[name].size:
            np.testing.assert_allclose(params[name], draws[name], rtol=1e-9)
    np.testing.assert_allclose(params["phi"][:order], draws["phi"], rtol=1e-9)
    assert not params["phi"][order:].any()


def test_each_cell_has_the_fit_of_its_own_series(field, grid):
    params = grid.params
    assert set(params.data_vars) == {*PARAMETERS, "phi", "order", "status"}
    assert params["phi"].dims == ("lat", "lon", "lag")
    assert params["lag"].values.tolist() == [1, 2, 3, 4, 5]
    assert params["xi"].attrs == {"units": "m s-1"}
    for i, j in np.ndindex(3, 4):
        assert_cell_is(params.isel(lat=i, lon=j), bt.Model(field[:, i, j], "t").fit("mle"))


@pytest.mark.parametrize("method", ["map", "male", "letter-values", "independent"])
@pytest.mark.parametrize("kind", ["t", "e"])
def test_every_point_method_runs_on_a_grid(field, kind, method):
    params = bt.fit_many(field[:, 0, :2], kind, 1, method=method).params
    assert_cell_is(params.isel(lon=1), bt.Model(field[:, 0, 1], kind, 1).fit(method))


@pytest.mark.parametrize(
    "model",
    [
        {"kind": "t", "order": 0, "seasons": ["365.25D"], "trend": True},
        {"kind": "t", "fixed": {"g": 0, "h": 0}},
        {"kind": "e", "order": 2, "volatility": True, "vary": {"omega": bt.Terms(seasons=[50], smooth=1)}},
    ],
)
def test_the_options_of_a_model_pass_through(field, model):
    grid = bt.fit_many(field[:, 0, :2], **model)
    assert_cell_is(grid.params.isel(lon=1), bt.Model(field[:, 0, 1], **model).fit("mle"))
    assert np.isfinite(grid.simulate(20, seed=1)).all()


def test_the_order_of_the_dimensions_changes_nothing(field, grid):
    turned = bt.fit_many(field.expand_dims(member=["a"]).transpose("lon", "time", "member", "lat"))
    xr.testing.assert_identical(turned.params.isel(member=0, drop=True).transpose("lat", "lon", ...), grid.params)
    assert turned.simulate(3).dims == ("lon", "time", "member", "lat")


def test_float32_is_fitted_in_double_precision(field):
    single = field[:, 0].astype("float32")
    xr.testing.assert_identical(bt.fit_many(single).params, bt.fit_many(single.astype(float)).params)


def test_a_tables_columns_become_series(field, grid):
    table = field[:, 0].to_pandas().set_axis(list("abcd"), axis=1).astype({"b": "Float64"})
    params = bt.fit_many(table).params
    assert params["series"].values.tolist() == list("abcd")
    np.testing.assert_array_equal(params["g"], grid.params["g"][0])


def test_an_array_of_one_series_is_a_grid_of_one_cell(field, grid):
    alone = bt.fit_many(field[:, 1, 2])
    assert alone.params["g"] == grid.params["g"][1, 2]
    xr.testing.assert_identical(alone.simulate(5, seed=1, chunks="auto").compute(), alone.simulate(5, seed=1))


def test_the_only_dated_dimension_is_time_whatever_its_name(field):
    assert bt.fit_many(field[:, 0].rename(time="valid_time"), order=0).simulate(2).dims == ("valid_time", "lon")


def test_absent_and_shuffled_times_are_gaps_in_their_places(field):
    kept = np.random.default_rng(0).permutation(np.r_[0:300, 340:800])
    gappy = field[:, 0].where((np.arange(800)[:, None] < 300) | (np.arange(800)[:, None] >= 340))
    xr.testing.assert_identical(bt.fit_many(field[kept, 0]).params, bt.fit_many(gappy).params)


def test_a_bad_cell_has_a_status_and_spoils_no_other(field, grid):
    values = field.values.reshape(800, 12).copy()
    values[:, 0], values[:, 1], values[3:, 2], values[7, 3] = np.nan, 4.0, np.nan, np.inf
    values[:, 4] = np.maximum(values[:, 4], np.quantile(values[:, 4], 0.7))
    with pytest.warns(bt.FitWarning, match=r"5 of 12 cells .*all missing \(1\)") as caught:
        spoilt = bt.fit_many(field.copy(data=values.reshape(field.shape)))
    assert len(caught) == 1
    params = spoilt.params
    assert params["status"][0].values.tolist() == ["all missing", "constant", "too short", "infinite values"]
    assert "ties" in params["status"][1, 0].item()
    assert params["xi"][0].isnull().all()
    assert params["phi"][0].isnull().all()
    assert (params["order"][0] == -1).all()
    xr.testing.assert_identical(params.isel(lat=2), grid.params.isel(lat=2))
    assert spoilt.summary().loc["ok"].tolist() == [7, 7 / 12]
    assert spoilt.summary()["cells"].sum() == 12
    assert "all missing" in repr(spoilt)
    simulated = spoilt.simulate(10, seed=1)
    assert simulated[:, 0].isnull().all()
    assert np.isfinite(simulated[:, 2]).all()


def test_an_optimiser_that_gives_up_is_reported(field, monkeypatch):
    monkeypatch.setattr("bayes_tghar.inference.optimiser._ITERATIONS", 1)
    with pytest.warns(bt.FitWarning, match="not converged"):
        params = bt.fit_many(field[:, 0, :2], order=1).params
    assert (params["status"] == "not converged").all()
    assert np.isfinite(params["xi"]).all()


def test_a_fit_that_raises_leaves_its_reason(field):
    values = field[:, 0, :2].copy()
    values[5, 0] = -1000.0
    with pytest.warns(bt.FitWarning):
        status = bt.fit_many(values, order=1, fixed={"xi": 6, "omega": 1, "g": 0.05, "h": 0}).params["status"].values
    assert status[0].startswith("failed: The data are impossible under the fixed values")
    assert status[1] == "ok"


def test_a_field_with_nothing_to_fit_still_gives_a_result(field):
    with pytest.warns(bt.FitWarning, match="12 of 12"):
        assert bt.fit_many(field * np.nan).simulate(3).isnull().all()


def test_posterior_maps_match_the_standard_errors_of_a_long_series(field, posterior):
    params, single = posterior.params.isel(lat=1, lon=1), bt.Model(field[:, 1, 1], "t", 1).fit("mle").summary()
    for name in "xi", "omega", "g":
        estimate, error = single.loc[name, ["estimate", "se"]]
        assert abs(params[name] - estimate) < 0.6 * error
        assert params[f"{name}_sd"].item() == pytest.approx(error, rel=0.25)
    assert params["k_hat"] < 0.7
    assert posterior.draws["phi"].sizes == {"lat": 2, "lon": 2, "draw": 50, "lag": 1}


def test_nuts_agrees_with_laplace_in_every_cell(field, posterior):
    params = bt.fit_many(field[:, :2, :2], order=1, method="nuts", chains=2, seed=1, workers=1).params
    assert (params["r_hat"] < 1.01).all()
    assert (abs(params["g"] - posterior.params["g"]) < 0.5 * params["g_sd"]).all()


def test_parameters_that_vary_in_space_are_recovered_with_their_orders():
    g, second = np.linspace(-0.2, 0.4, 6), [0, 0, 0, -0.15, -0.2, 0.15]
    series = [reference.simulate("t", 31390, g=g[i], h=0.05, phi=(0.6, second[i]), seed=i) for i in range(6)]
    params = bt.fit_many(xr.DataArray(series, dims=("cell", "time"))).params
    assert params["order"].values.tolist() == [1, 1, 1, 2, 2, 2]
    np.testing.assert_allclose(params["g"], g, atol=0.02)
    np.testing.assert_allclose(params["phi"][:, 1], second, atol=0.02)


def test_a_result_cannot_be_changed_through_what_it_returns(grid):
    before = grid.simulate(5, seed=1)
    grid.params["xi"].values[:] = 0
    xr.testing.assert_identical(grid.simulate(5, seed=1), before)


def test_progress_counts_every_cell(field, capsys):
    bt.fit_many(field, order=0, progress=True)
    assert "12/12" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.to_dataset(), {}, "Choose one variable.*'wind'"),
        (lambda f: f.values, {}, "not a ndarray"),
        (lambda f: f[:, 0, 0].to_pandas(), {}, "use Model"),
        (lambda f: f[0], {}, "no time dimension"),
        (lambda f: f[:, :0], {}, "empty"),
        (lambda f: f[:3], {}, "data has too few points"),
        (lambda f: f.astype(str), {}, "real numbers"),
        (lambda f: f[[0, 0, *range(1, 99)]], {}, "data has repeated timestamps"),
        (lambda f: f.rename(lat="lag"), {}, "called 'lag'"),
        (lambda f: f.assign_coords(h=10), {}, "called 'h'"),
        (lambda f: f[:, 0].to_pandas().reset_index(), {}, r"set_index\('time'\)"),
        (lambda f: pd.DataFrame(f[:, 0].values, columns=list("abca")), {}, "two columns called 'a'"),
        (lambda f: f, {"kind": "x"}, "kind must be"),
        (lambda f: f, {"method": "guess"}, "method must be"),
        (lambda f: f, {"draws": 5}, "no option 'draws'"),
        (lambda f: f, {"climatology": "month"}, "'dayofyear'"),
        (lambda f: f, {"exog": np.arange(800)}, "no exog"),
        (lambda f: f, {"vary": {"g": bt.Terms(exog=np.arange(800))}}, "no exog"),
        (lambda f: f, {"rank": -1}, "rank must be"),
        (lambda f: f, {"workers": 0}, "workers must be"),
        (lambda f: f, {"client": "somewhere"}, "must be a dask.distributed.Client"),
        (lambda f: f, {"checkpoint": True}, "path of a folder"),
    ],
)
def test_bad_input_is_refused_before_any_fit(field, fitted_cells, change, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.fit_many(change(field), **options)
    assert not fitted_cells
