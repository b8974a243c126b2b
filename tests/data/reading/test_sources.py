"""Formats, compression, standard input, damage and limits."""

import bz2
import contextlib
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayes_tghar import InputError
from bayes_tghar.data.reading import read_table, source

TIMES = pd.date_range("2024-01-30", periods=40, freq="h", name="time")
VALUES = np.where(np.arange(40) == 3, np.nan, np.arange(40) / 8 + 1)
FRAME = pd.DataFrame({"wind": VALUES}, TIMES)
CSV = FRAME.to_csv().encode()


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def netcdf(data, engine="h5netcdf"):
    return bytes(data.to_netcdf(engine=engine))


FILES = {
    "csv": lambda: CSV,
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "fast bzip2": lambda: bz2.compress(CSV, 1),
    "xz": lambda: lzma.compress(CSV),
    "zip": lambda: zipped(data=CSV),
    "xlsx": lambda: written(FRAME.to_excel),
    "parquet": lambda: written(FRAME.to_parquet),
    "parquet of text": lambda: written(pd.read_csv(io.BytesIO(CSV), dtype=str).to_parquet),
    "netcdf4": lambda: netcdf(FRAME.to_xarray()),
    "netcdf3": lambda: netcdf(FRAME.to_xarray(), "scipy"),
    "gzipped netcdf": lambda: gzip.compress(netcdf(FRAME.to_xarray().expand_dims(height=[10]))),
}


@pytest.mark.parametrize("form", FILES)
def test_the_format_is_known_by_content_from_a_path_a_file_or_standard_input(read, check, form, tmp_path, monkeypatch):
    content = FILES[form]()
    (tmp_path / "download").write_bytes(content)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    for table in (read_table(tmp_path / "download"), read(content), read_table("-")):
        check(table, VALUES, TIMES[0], "h")


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz", "zip", "xlsx", "parquet", "netcdf4", "netcdf3"])
def test_half_a_file_is_reported_as_damaged(read, form):
    content = FILES[form]()
    with pytest.raises(InputError, match="damaged or cut short"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize("form", ["csv", "gzip", "xlsx", "parquet", "netcdf3"])
def test_flipped_bytes_give_a_series_or_an_input_error(read, form):
    content, random = FILES[form](), np.random.default_rng(0)
    for _ in range(30):
        damaged = bytearray(content)
        damaged[random.integers(len(content))] = random.integers(256)
        with contextlib.suppress(InputError):
            assert read(bytes(damaged)).series.dtype == float


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (gzip.compress(b""), "empty"),
        (b"\n \n", "No rows"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"\0" * 5000, "binary"),
        (b"<!DOCTYPE html><p>404</p>", "HTML"),
        (b'{"wind": [1, 2]}', "JSON"),
        (b"\xd0\xcf\x11\xe0" + b"\0" * 99, "as a workbook"),
        (zipped(a=CSV, b=CSV), "holds 'a', 'b'"),
        (b"1," * 2**22, "line is longer"),
        (b"1," * 100_001 + b"\n", "100,002 columns, past the limit of 100,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_path_must_be_a_local_file(tmp_path):
    for path, message in [
        (tmp_path, "folder"),
        (tmp_path / "absent.csv", "Cannot open"),
        ((tmp_path / "wind.csv").as_uri(), "Only local files"),
        (FRAME, "not DataFrame"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(path)


@pytest.mark.parametrize("pack", [lambda block: gzip.compress(block) * 500, lambda block: zipped(a=block * 9)])
def test_a_file_that_unpacks_without_end_is_refused(read, pack):
    with pytest.raises(InputError, match="unpacks to more than the limit of 64 MB"):
        read(pack(b"1\n" * 2**22))


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "netcdf4"])
def test_rows_past_the_limit_are_refused(read, form, monkeypatch):
    monkeypatch.setattr(source, "MAX_POINTS", 39)
    with pytest.raises(InputError, match="limit of 39 rows"):
        read(FILES[form]())


def test_the_sheet_with_the_column_is_read(read, check):
    def write(file):
        with pd.ExcelWriter(file) as book:
            FRAME.rename(columns={"wind": "rain"}).to_excel(book, sheet_name="Rain")
            frame = pd.DataFrame({"Date": TIMES.date, "Time": TIMES.time, "wind": VALUES})
            frame.to_excel(book, sheet_name="Wind", index=False, startrow=3, startcol=2)

    table = read(written(write), "wind")
    check(table, VALUES, TIMES[0], "h")
    assert "Read the sheet 'Wind', not 'Rain'" in table.notices[0]


@pytest.mark.parametrize("step", ["h", "D"])
def test_parquet_keeps_its_zone_across_a_clock_change(read, step):
    times = pd.date_range("2023-10-28", periods=40, freq=step, tz="Europe/Berlin")
    index = read(written(FRAME.set_axis(times).to_parquet)).series.index
    assert (list(index), str(index.tz), index.freqstr) == (list(times), "Europe/Berlin", step)


def test_a_step_that_the_clock_skips_costs_the_zone(read, check):
    times = pd.DatetimeIndex([f"2021-03-{day} 02:30" for day in (26, 27, 29)], tz="Europe/Berlin")
    content = written(pd.DataFrame({"x": [1.0, 2, 3]}, times).to_parquet)
    check(read(content), [1, 2, np.nan, 3], "2021-03-26 02:30", "D")


def test_parquet_periods_are_times_and_blobs_are_passed_over(read, check):
    frame = pd.DataFrame({"x": [1, 2], "blob": [b"\xff"] * 2}, pd.period_range("2020-01", periods=2, freq="M"))
    check(read(written(frame.to_parquet)), [1, 2], "2020-01-01", "MS")


def test_a_single_precision_marker_is_found(read):
    frame = FRAME.fillna(-999.9).astype("float32")
    for missing in (None, -999.9):
        assert read(written(frame.to_parquet), missing=missing).series.isna().sum() == 1


def test_netcdf_offers_its_points_and_takes_the_nearest(read, check):
    content = netcdf((FRAME["wind"].to_xarray() * xr.DataArray([1, 2], {"lat": [55.5, 56.0]})).to_dataset(name="u"))
    with pytest.raises(InputError, match=r"'u\[lat=55.5\]'"):
        read(content)
    with pytest.raises(InputError, match="no lat '70'"):
        read(content, "u[lat=70]")
    table = read(content, "u[lat=55.9]")
    check(table, 2 * VALUES, TIMES[0], "h")
    assert "nearest lat" in table.notices[0]


def test_a_model_calendar_is_read_if_its_dates_exist(read, check):
    def content(calendar):
        times = xr.date_range("2024-02-28", periods=3, calendar=calendar, use_cftime=True)
        return netcdf(xr.Dataset({"u": ("time", [1.0, 2, 3])}, {"time": times}))

    check(read(content("noleap")), [1, np.nan, 2, 3], "2024-02-28", "D")
    with pytest.raises(InputError, match="360_day calendar"):
        read(content("360_day"))
