import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from click.testing import CliRunner

import bayes_tghar as bt
from bayes_tghar.cli import main

pytestmark = pytest.mark.filterwarnings("default::bayes_tghar.FitWarning", "ignore:Consolidated metadata")


@pytest.fixture(autouse=True)
def folder(field, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    xr.Dataset({"wind": field, "gust": 2 * field, "height": field[0].drop_vars("time")}).to_netcdf("two.nc")


def run(line, status=0):
    result = CliRunner().invoke(main, ["grid", *line.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_one_command_fits_maps_and_emulates_a_climate_models_file(field):
    data = (field + 20).assign_coords(time=xr.date_range("1920", periods=800, calendar="noleap")).astype("float32")
    data.where(data.lon > 1).to_netcdf("model.nc", encoding={"wind": {"_FillValue": 1e20}})
    result = run("model.nc --climatology dayofyear -o fit.nc --plot maps.png --simulate run.nc --steps 30 --seed 1")
    assert result.stdout == "status,cells,share\nok,9,0.75\nall missing,3,0.25\n"
    assert "floor at 0" in result.stderr
    with pytest.warns(bt.FitWarning):
        expected = bt.fit_many(data.where(data.lon > 1), climatology="dayofyear", lower=0)
    xr.testing.assert_identical(bt.GridFit.load("fit.nc").params, expected.params)
    xr.testing.assert_equal(xr.load_dataarray("run.nc"), expected.simulate(30, seed=1))
    assert Path("maps.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in Path().iterdir()) == ["fit.nc", "maps.png", "model.nc", "run.nc", "two.nc"]


def test_a_zarr_store_is_fitted_with_the_models_options(field):
    (field - 9).to_dataset().chunk(time=100).to_zarr("wind.zarr")
    result = run("wind.zarr --kind e --order 1 --season 30 --fixed h=0.1 --method map")
    assert "floor" not in result.stderr
    expected = bt.fit_many(field - 9, "e", 1, seasons=[30], fixed={"h": 0.1}, method="map")
    xr.testing.assert_identical(bt.GridFit.load("wind-grid.nc").draws, expected.draws)


def test_a_wide_tables_numeric_columns_are_its_series(field, grid):
    table = field[:, 0].to_pandas().set_axis(list("abcd"), axis=1).assign(note="fine")
    table.to_csv("wide.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    assert "left out: 'note'" in run("wide.csv --simulate run.nc").stderr
    np.testing.assert_allclose(bt.GridFit.load("wide-grid.nc").params["g"], grid.params["g"][0], atol=1e-6)
    assert xr.load_dataarray("run.nc").shape == (800, 4)
    run("wide.csv --column d --column b")
    assert bt.GridFit.load("wide-grid.nc").params["series"].values.tolist() == ["d", "b"]


def test_a_dead_station_does_not_stop_a_table(field):
    table = pd.DataFrame({"dead": -999, "good": field[:, 0, 0].to_pandas(), "blank": np.nan, "stuck": 1.0})
    table.to_csv("wide.csv")
    run("wide.csv")
    status = bt.GridFit.load("wide-grid.nc").params["status"].to_pandas()
    assert list(status.items()) == list(zip(table, ["all missing", "ok", "all missing", "constant"], strict=True))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("two.nc", "along time: 'wind', 'gust'. Choose one with --variable"),
        ("two.nc -v speed", "no variable 'speed'"),
        ("two.nc -v height", "no time dimension"),
        ("two.nc -v wind -v gust", "one variable"),
        ("two.nc -v wind --resample 2D", "--resample applies to tables"),
        ("two.nc -v wind --steps 5", "--simulate"),
        ("two.nc -v wind --workers 2 --scheduler 127.0.0.1:1", "Give one"),
        ("two.nc -v wind -o two.nc", "is an input"),
        ("two.nc -v wind -o mine.nc", "not a grid's fit"),
        ("mine.nc", "damaged"),
        ("absent.nc", "no file"),
        (".", "not a Zarr store"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_no_file(line, message):
    Path("mine.nc").write_bytes(Path("two.nc").read_bytes()[:900])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(line, status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_killed_command_leaves_no_workers_and_resumes(field, fitted_cells):
    wide = xr.concat([field + shift for shift in range(25)], "member")
    wide.to_netcdf("wide.nc")
    command = [sys.executable, "-c", "from bayes_tghar.cli import main; main()", "grid", "wide.nc", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(Path().glob("wide-grid.nc.partial/cells-*")):
            time.sleep(0.005)
        workers = psutil.Process(process.pid).children()
        process.kill()
    assert not Path("wide-grid.nc").exists()
    assert "differs in: kind" in run("wide.nc --kind e", status=2).stderr
    assert "Resuming" in run("wide.nc --workers 1").stderr
    assert 0 < len(fitted_cells) < 300
    xr.testing.assert_identical(bt.GridFit.load("wide-grid.nc").params, bt.fit_many(wide, workers=1).params)
    assert not Path("wide-grid.nc.partial").exists()
    assert len(workers) >= 2
    deadline = time.monotonic() + 60
    while any(map(is_working, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_working, workers))


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
