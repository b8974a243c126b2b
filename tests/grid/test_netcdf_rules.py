"""What NetCDF calls invalid is a gap, with netCDF4's masking as the oracle, and time bounds date an interval."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.data.reading import read_table
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.files import engine_of, has_negative_values, opened_variable
from tests import reference

STORED = np.array([-120, -1, 0, 1, 50, 99, 100, 101, 120, 7])
PACKED = {"scale_factor": np.float32(0.1), "add_offset": np.float32(273.15)}
CASES = {
    "range": ("f4", {"valid_range": np.float32([0, 100])}),
    "least": ("f8", {"valid_min": 0.0}),
    "greatest": ("i4", {"valid_max": np.int32(100)}),
    "range before least": ("i2", {"valid_range": np.int16([0, 100]), "valid_min": np.int16(50)}),
    "packed range": ("i2", PACKED | {"valid_range": np.int16([0, 100])}),
    "packed in double": ("i2", {"scale_factor": 0.01, "valid_min": np.int16(1), "valid_max": np.int16(99)}),
    "negative scale": ("i2", {"scale_factor": -0.5, "valid_min": np.int16(0)}),
    "unwritten packed": ("i2", PACKED),
    "unwritten packed integer": ("i4", PACKED),
    "unwritten float": ("f4", {}),
    "unwritten beside a marker": ("i2", PACKED | {"missing_value": np.int16(50)}),
    "own fill": ("i2", PACKED | {"_FillValue": np.int16(50), "valid_max": np.int16(100)}),
    "unsigned": ("i1", {"_Unsigned": "true", "_FillValue": np.int8(-1), "valid_range": np.int8([1, -125])}),
    "limit of another type": ("i2", PACKED | {"valid_range": np.float32([185.16, 331.16])}),
    "limit in words": ("f4", {"valid_max": "large"}),
}


def write(path, kind, attrs, stored, form="NETCDF4"):
    """Two series, of which the last two steps are never written."""
    attrs = dict(attrs)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("time", len(stored) + 2)
        file.createDimension("x", 2)
        time = file.createVariable("time", "f8", "time")
        time.units, time[:] = "days since 2001-01-01", np.arange(len(stored) + 2)
        variable = file.createVariable("u", kind, ("time", "x"), fill_value=attrs.pop("_FillValue", None))
        variable.setncatts(attrs)
        variable.set_auto_maskandscale(False)
        variable[: len(stored)] = np.column_stack([stored, stored])


def oracle(path):
    with netCDF4.Dataset(path) as file:
        return file["u"][:].astype(float).filled(np.nan)


@pytest.mark.filterwarnings("ignore:WARNING. valid_", "ignore:invalid value")
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("name", CASES)
def test_gaps_are_those_that_netcdf4_masks(tmp_path, name, form):
    write(path := tmp_path / "u.nc", *CASES[name], STORED, form)
    expected = oracle(path)
    np.testing.assert_allclose(read_table(path, "u[x=1]", missing=[]).series, expected[:, 1], rtol=1e-6)
    with opened_variable(path, engine_of(path), None) as variable:
        field = Field.of(variable)
        np.testing.assert_allclose(field.masked(field.values.values), expected, rtol=1e-6)
        assert has_negative_values(variable) == (expected < 0).any()


def test_a_range_in_unpacked_units_does_not_blank_the_series(tmp_path):
    write(path := tmp_path / "u.nc", "i2", PACKED | {"valid_range": np.float32([150, 200])}, STORED - 1000)
    attrs = {"scale_factor": 0.1, "add_offset": 273.15}
    expected = (STORED - 1000) * attrs["scale_factor"] + attrs["add_offset"]
    np.testing.assert_allclose(read_table(path, "u[x=0]").series[:-2], expected, rtol=1e-6)


@pytest.mark.parametrize("chunks", [None, {"time": 100}])
def test_a_grid_is_fitted_without_its_invalid_values(tmp_path, chunks):
    stored = np.round(100 * reference.simulate("t", 300))
    stored[[40, 90]] = 30_000
    write(path := tmp_path / "u.nc", "i2", {"scale_factor": 0.01, "valid_max": np.int16(20_000)}, stored)
    with xr.open_dataarray(path, chunks=chunks) as data:
        clean = xr.DataArray(oracle(path), {"time": data["time"].values}, ("time", "x"))
        found, expected = (bt.fit_many(each, order=1, workers=1).params for each in (data, clean))
        xr.testing.assert_allclose(found, expected)
        # The limits are in the file's units, and so do not outlive arithmetic.
        shifted = Field.of(data + 1000)
        assert not np.isnan(shifted.masked(shifted.values.values)).any()


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize(("step", "stamp"), [("MS", 1), ("MS", 0.5), ("MS", 0), ("YS", 1), ("D", 1)])
def test_a_mean_is_dated_by_the_start_of_its_bounds(tmp_path, calendar, step, stamp):
    edges = xr.date_range("1990-01-01", periods=25, freq=step, calendar=calendar, use_cftime=True)
    days = netCDF4.date2num(list(edges), "days since 1990-01-01", calendar).astype(float)
    bounds = np.column_stack([days[:-1], days[1:]])
    attrs = {"units": "days since 1990-01-01", "calendar": calendar, "bounds": "edges"}
    times = ("time", bounds @ [1 - stamp, stamp], attrs)
    data = xr.Dataset({"u": ("time", np.arange(24.0)), "edges": (("time", "two"), bounds)}, {"time": times})
    data.to_netcdf(path := tmp_path / "u.nc", engine="h5netcdf")
    expected = pd.date_range("1990-01-01", periods=24, freq=step)
    assert list(read_table(path).series.index) == list(expected)
    with opened_variable(path, "h5netcdf", None) as variable:
        assert list(variable.get_index("time").strftime("%Y%m%d%H")) == list(expected.strftime("%Y%m%d%H"))


def test_running_totals_keep_the_times_at_which_they_end(tmp_path):
    attrs, ends = {"units": "days since 1990-01-01", "bounds": "edges"}, np.arange(1.0, 6)
    data = xr.Dataset(
        {"u": ("time", ends), "edges": (("time", "two"), np.column_stack([0 * ends, ends]))},
        {"time": ("time", ends, attrs)},
    )
    data.to_netcdf(path := tmp_path / "u.nc", engine="h5netcdf")
    assert list(read_table(path).series.index) == list(pd.date_range("1990-01-02", periods=5))


@pytest.mark.parametrize("days", [100, 5000, 40_000])
def test_hours_stored_in_single_precision_are_whole_hours(tmp_path, days):
    stored = np.float32(days + np.arange(48) / 24)
    data = xr.Dataset({"u": ("time", np.arange(48.0))}, {"time": ("time", stored, {"units": "days since 1900-01-01"})})
    data.to_netcdf(path := tmp_path / "u.nc", engine="h5netcdf")
    expected = list(pd.date_range(pd.Timestamp("1900") + pd.Timedelta(days=days), periods=48, freq="h"))
    assert list(read_table(path).series.index) == expected
    with opened_variable(path, "h5netcdf", None) as variable:
        assert list(variable.get_index("time")) == expected


def test_a_last_step_that_was_never_written_is_left_out(tmp_path):
    write(path := tmp_path / "u.nc", "f4", {}, STORED)
    with netCDF4.Dataset(path, "a") as file:
        file["time"][-1] = np.ma.masked
    np.testing.assert_array_equal(read_table(path, "u[x=0]", missing=[]).series, [*STORED, np.nan])
