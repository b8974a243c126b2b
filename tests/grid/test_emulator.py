import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import bayes_tghar as bt
from tests import reference


def along_a_line(cells, times, phi=0.5, reach=5.0):
    """Gaussian AR(1) cells whose innovations' correlation falls off with distance, and that correlation."""
    correlation = np.exp(-abs(np.subtract.outer(*[np.arange(cells)] * 2)) / reach)
    noise = np.random.default_rng(0).multivariate_normal(np.zeros(cells), correlation, times).T
    series = [
        signal.lfilter([1], [1, -each], row) for each, row in zip(np.broadcast_to(phi, cells), noise, strict=True)
    ]
    return pd.DataFrame(np.transpose(series)), correlation


def test_a_run_has_the_datas_labels_and_the_times_that_follow(field, grid):
    run = grid.simulate(4, seed=1)
    assert (run.dims, run.name, run.attrs) == (field.dims, "wind", {"units": "m s-1"})
    assert list(run.indexes["time"]) == list(pd.date_range("2003-03-12", periods=4))
    xr.testing.assert_identical(run.lat, field.lat)
    assert isinstance(run.data, np.ndarray)
    assert not run.equals(grid.simulate(4, seed=2))


def test_a_long_run_follows_each_cells_distribution_and_memory(grid):
    run, params = grid.simulate(40_000, seed=1)[:, 2, 3].values, grid.params.isel(lat=2, lon=3)
    xi, omega, g, h = (params[name].item() for name in ("xi", "omega", "g", "h"))
    z = np.array([-1.5, 0, 1.5])
    below = (run[:, None] < xi + omega * reference.tau(z, g, h)).mean(axis=0)
    np.testing.assert_allclose(below, stats.norm.cdf(z), atol=0.015)
    scores = stats.norm.ppf(stats.rankdata(run) / (run.size + 1))
    assert np.corrcoef(scores[1:], scores[:-1])[0, 1] == pytest.approx(params["phi"][0].item(), abs=0.015)


@settings(max_examples=8)
@given(st.integers(1, 3), st.integers(1, 4), st.integers(5, 40), st.integers(0, 2**40), st.booleans())
def test_a_seed_gives_the_same_bits_whatever_the_chunks(grid, posterior, lat, lon, time, seed, dependence):
    for fit in grid, posterior:
        lazy = fit.simulate(40, seed, dependence=dependence, chunks={"lat": lat, "lon": lon, "time": time})
        assert lazy.chunksizes["time"][0] == time
        xr.testing.assert_identical(lazy.compute(), fit.simulate(40, seed, dependence=dependence))


def test_a_large_run_is_lazy_and_computed_only_where_asked(grid, monkeypatch):
    expected = grid.simulate(1000, seed=1)
    monkeypatch.setattr("bayes_tghar.grid.emulator.LAZY_BYTES", 50_000)
    monkeypatch.setattr("bayes_tghar.grid.emulator._CHUNK_BYTES", 25_000)
    run = grid.simulate(1000, seed=1)
    assert run.chunks == ((1000,), (1, 1, 1), (2, 2))
    xr.testing.assert_identical(run[:, 1, 2].compute(), expected[:, 1, 2])


def test_a_run_may_pass_the_last_year_of_nanosecond_timestamps(field):
    late = field[:, 0].assign_coords(time=pd.date_range("2259", periods=800, unit="ns"))
    assert bt.fit_many(late, order=0).simulate(1000).indexes["time"][-1].year == 2263


def test_the_floor_applies_after_the_climatology_is_added(field):
    free, floored = (
        bt.fit_many(field[:, 0], order=1, climatology="dayofyear", lower=lower).simulate(500, 1) for lower in (None, 5)
    )
    assert (free < 5).any()
    xr.testing.assert_identical(floored, free.clip(5))


def test_seasons_and_trend_go_on_from_the_data():
    def mean(t):
        return 3 * np.sin(2 * np.pi * t / 50) + 0.01 * t

    data = pd.DataFrame(mean(np.arange(777))[:, None] + np.random.default_rng(0).normal(0, 0.05, (777, 2)))
    run = bt.fit_many(data, order=0, seasons=[50], trend=True).simulate(100, seed=1)
    np.testing.assert_allclose(run[:, 1], mean(np.arange(777, 877)), atol=0.25)


@pytest.mark.parametrize("kind", ["t", "e"])
def test_few_cells_keep_their_correlations_even_with_unlike_memories(kind):
    data, innovations = along_a_line(5, 8000, phi=[0.1, 0.8, 0.3, 0.85, 0.5])
    grid, phi = bt.fit_many(data, kind, 1), np.array([0.1, 0.8, 0.3, 0.85, 0.5])
    expected = innovations * np.sqrt(np.outer(1 - phi**2, 1 - phi**2)) / (1 - np.outer(phi, phi))
    np.testing.assert_allclose(np.corrcoef(grid.simulate(30_000, seed=1).T), expected, atol=0.05)
    np.testing.assert_allclose(np.corrcoef(grid.simulate(30_000, 1, dependence=False).T), np.eye(5), atol=0.05)


def test_weather_that_arrives_a_step_later_counts_as_dependence():
    series = reference.simulate("t", 6001, g=0, h=0, phi=(0.8,))
    run = bt.fit_many(pd.DataFrame({"west": series[1:], "east": series[:-1]}), order=1).simulate(20_000, seed=1)
    assert np.corrcoef(run.T)[0, 1] == pytest.approx(0.8, abs=0.03)


def test_gaps_do_not_weaken_the_correlation_of_stations():
    data, expected = along_a_line(3, 6000)
    data.iloc[:3000, 0] = np.nan
    data[1] = data[1].mask(np.random.default_rng(1).random(6000) < 0.3)
    np.testing.assert_allclose(np.corrcoef(bt.fit_many(data, order=1).simulate(20_000, seed=1).T), expected, atol=0.05)


def test_more_cells_than_the_rank_keep_their_correlations_in_linear_memory():
    (data, expected), rank = along_a_line(150, 1500), 128
    grid = bt.fit_many(data, order=1, fixed={"g": 0, "h": 0}, rank=rank, workers=1)
    assert grid._data["dependence"].nbytes == 150 * rank * 2
    run = grid.simulate(6000, seed=1)
    error = np.corrcoef(run.T) - expected
    assert abs(np.diagonal(error, 1).mean()) < 0.02
    assert np.sqrt(np.mean(error**2)) < 1.15 / np.sqrt(rank)
    np.testing.assert_allclose(run.std("time") / grid.params["omega"], 1, atol=0.05)
    xr.testing.assert_identical(grid.simulate(6000, seed=1, chunks={"series": 37}).compute(), run)


def test_cells_depend_on_each_other_from_the_first_step():
    data, _ = along_a_line(2, 2000, phi=0.9, reach=100)
    grid = bt.fit_many(data, "e", 1)
    assert np.corrcoef([grid.simulate(1, seed).values[0] for seed in range(30)], rowvar=False)[0, 1] > 0.9


def test_runs_of_a_posterior_differ_as_its_draws_do():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 1)))
    grid = bt.fit_many(data, order=0, fixed={"g": 0, "h": 0}, method="laplace", seed=1)
    means = [grid.simulate(5000, seed).mean().item() for seed in range(40)]
    assert np.std(means) == pytest.approx(data[0].std() / np.sqrt(40), rel=0.35)


def test_dependence_that_was_not_kept_cannot_be_simulated(field):
    grid = bt.fit_many(field, order=0, rank=0)
    assert np.isfinite(grid.simulate(5, dependence=False)).all()
    with pytest.raises(bt.InputError, match="rank=0"):
        grid.simulate(5)


@pytest.mark.parametrize(
    "options", [{"steps": 0}, {"steps": 1.5}, {"seed": -1}, {"chunks": 3}, {"chunks": {"x": 1}}, {"chunks": {"lat": 0}}]
)
def test_bad_arguments_are_refused(grid, options):
    with pytest.raises(bt.InputError, match=next(iter(options))):
        grid.simulate(**{"steps": 5} | options)


def test_the_irish_stations_keep_their_quantiles_memory_and_correlations(shared_data):
    wind = pd.read_csv(shared_data / "irish_wind_daily.csv", index_col="time", parse_dates=True)
    run = bt.fit_many(wind, climatology="dayofyear", lower=0).simulate(100_000, seed=1).to_pandas()
    levels = [0.05, 0.5, 0.95]
    assert (abs(run.quantile(levels) - wind.quantile(levels)) / wind.std() < 0.15).all(axis=None)
    assert (abs(run.apply(pd.Series.autocorr) - wind.apply(pd.Series.autocorr)) < 0.05).all()
    assert abs(run.corr() - wind.corr()).to_numpy()[np.triu_indices(12, 1)].mean() < 0.05


def test_both_era5_files_are_fitted_as_they_come(shared_data):
    with xr.open_dataset(shared_data / "era5_cancities_daily_1990-1993.nc") as cities:
        grid = bt.fit_many(cities["sfcWind"], climatology="dayofyear", lower=0)
        np.testing.assert_allclose(grid.simulate(20_000, 1).mean("time"), cities["sfcWind"].mean("time"), rtol=0.03)
    with xr.open_dataset(shared_data / "era5_hornsrev_hourly_1997-1999.nc", chunks={}) as sea:
        run = bt.fit_many(np.hypot(sea["u100"], sea["v100"]), lower=0).simulate(20_000, seed=1)
    assert np.corrcoef(run.values.reshape(-1, 4).T).min() > 0.95
