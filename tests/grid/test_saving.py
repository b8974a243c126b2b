from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt


def assert_survives(grid, path):
    grid.save(path)
    loaded = bt.GridFit.load(path)
    xr.testing.assert_identical(loaded.params, grid.params)
    xr.testing.assert_identical(loaded.draws, grid.draws)
    xr.testing.assert_identical(loaded.simulate(30, seed=1), grid.simulate(30, seed=1))
    assert repr(loaded) == repr(grid)


def test_a_posterior_survives_saving(posterior, tmp_path):
    assert_survives(posterior, tmp_path / "fit.nc")


@pytest.mark.parametrize(
    "options",
    [
        {"order": 0},
        {"climatology": "dayofyear", "lower": 4.5, "rank": 3},
        {"kind": "e", "seasons": ["30D"], "trend": True, "vary": {"g": bt.Terms(smooth=1)}, "fixed": {"phi": [0.5]}},
    ],
)
def test_every_part_of_a_model_survives_saving(field, options, tmp_path):
    assert_survives(bt.fit_many(field[:, 0], **options), tmp_path / "fit.nc")


LABELLINGS = {
    "360 days": lambda f: f.assign_coords(time=xr.date_range("1850", periods=800, calendar="360_day")),
    "no labels": lambda f: xr.DataArray(f.values, dims=f.dims),
    "one series": lambda f: f[:, 0, 0],
    "stacked": lambda f: f.stack(cell=("lat", "lon")),
    "other coordinates": lambda f: f.assign_coords(
        land=(("lat", "lon"), [[True, False]] * 2),
        name=("lat", ["Montréal", "東京"], {"long_name": "town"}),
        start=np.datetime64("2000-01-01", "s"),
        lead=("lon", np.array([1, 2], "m8[s]")),
    ),
    "zoned table": lambda f: f[:, 0].to_pandas().tz_localize("Europe/Dublin").set_axis(["a", 2], axis=1),
    "monthly table": lambda f: pd.DataFrame(f[:, 0].values, pd.period_range("1900", periods=800, freq="M")),
    "two header rows": lambda f: pd.DataFrame(f[:, 0].values, None, pd.MultiIndex.from_product([["a"], [10, 80]])),
}


@pytest.mark.parametrize("labelling", LABELLINGS)
def test_labels_survive_saving(field, labelling, tmp_path):
    assert_survives(bt.fit_many(LABELLINGS[labelling](field[:, :2, :2]), order=1), tmp_path / "fit.nc")


def test_any_reader_finds_the_maps_and_the_marks(field, tmp_path):
    with pytest.warns(bt.FitWarning):
        grid = bt.fit_many(field.where(field.lat > 50))
    assert_survives(grid, tmp_path / "fit.nc")
    with xr.open_dataset(tmp_path / "fit.nc") as plain:
        xr.testing.assert_equal(plain, grid.params)
        assert (plain.attrs["bayes_tghar_format"], plain.attrs["bayes_tghar_format_version"]) == ("grid", 2)


def test_a_file_of_version_1_opens():
    """It holds a Laplace fit to six years of simulated no-leap days, in three cells and one that is all missing.

    The truth: a mean of 8 + 2 cos(2 pi day / 365), omega = 1.5, g = 0.2, phi = 0.6, and a correlation of 0.7.
    """
    grid = bt.GridFit.load(Path(__file__).with_name("grid_version_1.nc"))
    assert grid.params["status"].values.tolist() == [["ok", "ok"], ["ok", "all missing"]]
    assert grid.params["phi"][0, 0, 0].item() == pytest.approx(0.6, abs=0.06)
    run = grid.simulate(7300, seed=1)
    assert (str(run.time[0].item()), run.time.dt.calendar) == ("1926-01-01 00:00:00", "noleap")
    assert run.min() >= 0
    months = run[:, 0, 0].groupby("time.month").mean()
    assert float(months[0] - months[6]) == pytest.approx(3.8, abs=0.8)
    anomalies = (run.groupby("time.dayofyear") - grid.climatology)[:, 0]
    assert np.corrcoef(anomalies.T)[0, 1] == pytest.approx(0.7, abs=0.06)


def test_a_file_of_version_2_opens():
    """It holds a Laplace fit with a square-root warp and a moving average, to 2,000 simulated days in three cells.

    The truth: y is the square of 3 + Z / 2, where Z is an ARMA(1, 1) of unit variance with phi = 0.6 and ma = 0.4.
    The second cell's values are 0 wherever they would be below 7, and the third is all missing.
    """
    path = Path(__file__).with_name("grid_version_2.nc")
    grid = bt.GridFit.load(path)
    xr.testing.assert_equal(grid.params, xr.load_dataset(path))
    assert [bool(text.count("floor")) for text in grid.params["settled"].values] == [False, True, False]
    assert grid.params["ma"][0].item() == pytest.approx(0.4, abs=0.08)
    run = grid.simulate(20_000, seed=1)
    np.testing.assert_allclose(run[:, 0].quantile([0.16, 0.5, 0.84]), [2.5**2, 3**2, 3.5**2], rtol=0.06)
    assert float((run[:, 1] == 0).mean()) == pytest.approx(0.24, abs=0.05)
    assert run[:, 2].isnull().all()


def test_a_newer_file_asks_for_an_upgrade(grid, tmp_path):
    grid.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "r+") as file:
        file.attrs["bayes_tghar_format_version"] = 3
    with pytest.raises(bt.InputError, match=r"version 3.*Upgrade"):
        bt.GridFit.load(tmp_path / "fit.nc")


def test_a_damaged_file_is_never_misread(grid, tmp_path):
    grid.save(path := tmp_path / "fit.nc")
    whole = path.read_bytes()
    with h5py.File(path, "r+") as file:
        file["bayes_tghar/omega"][0] += 1e-9
    for content in path.read_bytes(), whole[: len(whole) // 2], b"", b"time,wind\n":
        path.write_bytes(content)
        with pytest.raises(bt.InputError, match="damaged"):
            bt.GridFit.load(path)


def test_other_files_are_told_apart(field, tmp_path):
    field.to_netcdf(tmp_path / "data.nc", engine="h5netcdf")
    bt.Model(field[:, 0, 0], "t", 1).fit("mle").save(tmp_path / "one.nc")
    for name, message in ("data.nc", "use fit_many"), ("one.nc", "single fit"), ("absent.nc", "no file"):
        with pytest.raises(bt.InputError, match=message):
            bt.GridFit.load(tmp_path / name)


def test_a_failed_save_leaves_the_old_file(grid, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.nc").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        grid.save(tmp_path / "fit.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
