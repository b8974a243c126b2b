"""Caps, recordings, warps, moving averages, seasonal lags and forgetting, in a grid."""

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import bayes_tghar as bt
from bayes_tghar.cli import main
from tests.grid.test_fitting import assert_cell_is
from tests.grid.test_saving import assert_survives

pytestmark = pytest.mark.filterwarnings("default::bayes_tghar.FitWarning")

MODELS = {
    "cap": {"upper": 12.0},
    "recorded": {"recorded": bt.Recorded(floor=10, step=0.5), "kind": "e"},
    "log": {"warp": "log"},
    "boxcox": {"warp": "boxcox", "kind": "e"},
    "ma": {"ma": 1},
    "seasonal": {"seasonal": {7: 1}, "kind": "e", "order": "auto"},
    "half_life": {"half_life": "200D"},
}


@pytest.fixture(scope="module")
def positive(field):
    return field[:, 1, 1:3].clip(min=1)


@pytest.mark.parametrize("name", MODELS)
def test_a_cell_has_the_fit_of_its_own_model_and_keeps_it_when_saved(positive, name, tmp_path):
    model = {"kind": "t", "order": 1} | MODELS[name]
    data = (2 * positive.clip(min=10)).round() / 2 if name == "recorded" else positive
    grid = bt.fit_many(data, **model)
    assert_cell_is(grid.params.isel(lon=1), bt.Model(data[:, 1], **model).fit("mle"))
    assert_survives(grid, tmp_path / "fit.nc")


@pytest.mark.parametrize("name", MODELS)
def test_the_emulator_follows_the_single_models_simulations(positive, name):
    model = {"kind": "t", "order": 1} | MODELS[name]
    data = (2 * positive.clip(min=10)).round() / 2 if name == "recorded" else positive
    run = bt.fit_many(data, **model).simulate(40_000, seed=1)[:, 1].to_pandas()
    single = bt.Model(data[:, 1], **model).fit("mle").simulate(40_000, seed=2)[0]
    levels = [0.05, 0.5, 0.95]
    np.testing.assert_allclose(run.quantile(levels), single.quantile(levels), atol=0.1 * single.std())
    np.testing.assert_allclose([run.autocorr(k) for k in (1, 7)], [single.autocorr(k) for k in (1, 7)], atol=0.03)


def test_each_cell_has_its_own_warp(positive):
    data = positive * xr.DataArray([1.0, 1000.0], dims="lon")
    grid = bt.fit_many(data, order=1, warp="boxcox", method="laplace", draws=200, seed=1)
    assert grid.params["warp_sd"].dims == ("lon", "warp_constant")
    np.testing.assert_allclose(grid.simulate(20_000, seed=1).median("time"), data.median("time"), rtol=0.05)


def test_a_cell_outside_a_warps_domain_spoils_no_other(positive):
    data = positive.copy()
    data[5, 0] = -3
    with pytest.warns(bt.FitWarning, match="1 of 2 cells"):
        status = bt.fit_many(data, order=1, warp="log").params["status"].values
    assert status[0].startswith("failed: The warp 'log' needs values above")
    assert status[1] == "ok"


def test_calms_are_found_in_the_cells_that_have_them_and_simulated_as_often(positive, tmp_path):
    data = xr.concat([(positive[:, 0] - positive[:, 0].quantile(0.3).item()).clip(min=0), positive[:, 1]], "lon")
    grid = bt.fit_many(data, order=1, lower=0, checkpoint=tmp_path / "partial")
    assert [bool(text) for text in grid.params["settled"].values] == [True, False]
    assert_cell_is(grid.params.isel(lon=0), bt.Model(data.isel(lon=0), "t", 1, lower=0).fit("mle"))
    assert float((grid.simulate(20_000, seed=1).isel(lon=0) == 0).mean()) == pytest.approx(0.3, abs=0.04)
    assert_survives(grid, tmp_path / "fit.nc")
    xr.testing.assert_identical(
        bt.fit_many(data, order=1, lower=0, checkpoint=tmp_path / "partial").params, grid.params
    )


def test_a_moving_average_does_not_weaken_the_correlation_between_cells():
    noise = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 4001)
    data = xr.DataArray(noise[1:] + [0.8, -0.3] * noise[:-1], dims=("time", "cell"))
    run = bt.fit_many(data, order=0, ma=1).simulate(40_000, seed=1)
    assert np.corrcoef(run.T)[0, 1] == pytest.approx(np.corrcoef(data.T)[0, 1], abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"warp": "log", "climatology": "dayofyear"}, "warp applies to the values as they were written"),
        ({"recorded": bt.Recorded(floor=0), "climatology": "dayofyear"}, "recorded applies to the values"),
        ({"ma": 1, "method": "male"}, "the paper's models have no ma"),
        ({"warp": "cube"}, "A warp must be one of"),
        ({"lower": 3, "upper": 2}, "must lie below the cap"),
        ({"others": np.zeros(800)}, "takes no others"),
    ],
)
def test_what_cannot_work_is_refused_with_its_reason(field, fitted_cells, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.fit_many(field, **options)
    assert not fitted_cells


def test_the_command_takes_the_parts(positive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    positive.to_netcdf("wind.nc")
    line = "grid wind.nc --order 1 --lower none --upper 30 --warp log --ma 1 --seasonal 7=1 --half-life 900"
    assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == 0
    expected = bt.fit_many(positive, order=1, upper=30, warp="log", ma=1, seasonal={7: 1}, half_life=900)
    xr.testing.assert_identical(bt.load("wind-grid.nc").params, expected.params)
