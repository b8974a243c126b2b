"""Tables as CSV, JSON, NetCDF and terminal text."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from bayes_tghar.cli.output import Output
from bayes_tghar.cli.tables import write_csv

TIMES = pd.date_range("2024-10-27 02:00+02:00", periods=2, freq="h", name="time").tz_convert("Europe/Berlin")
TABLE = pd.DataFrame({"m/s": [0.1 + 0.2, np.nan], "score": [-1.5, np.inf], "note": ["", "x"]}, TIMES)


def test_json_is_strict_exact_and_keeps_the_offsets(tmp_path):
    Output(tmp_path / "a.json").write(TABLE)
    assert json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail) == [
        {"time": "2024-10-27T02:00:00+02:00", "m/s": 0.1 + 0.2, "score": -1.5, "note": ""},
        {"time": "2024-10-27T02:00:00+01:00", "m/s": None, "score": None, "note": "x"},
    ]


def test_netcdf_has_a_variable_a_column_and_times_in_utc(tmp_path):
    Output(tmp_path / "a.nc").write(TABLE)
    with xr.open_dataset(tmp_path / "a.nc") as saved:
        assert list(saved.indexes["time"]) == [pd.Timestamp("2024-10-27 00:00"), pd.Timestamp("2024-10-27 01:00")]
        np.testing.assert_array_equal(saved["m_s"], TABLE["m/s"])


@pytest.mark.parametrize("suffix", ["csv", "json", "nc"])
@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2001", periods=2, freq="M", name="time"),
        pd.timedelta_range("1h", periods=2, freq="h", name="time"),
        xr.date_range("2001-02-29", periods=2, calendar="360_day", use_cftime=True, name="time"),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["model", "step"]),
        pd.RangeIndex(2),
    ],
    ids=lambda index: type(index).__name__,
)
def test_every_kind_of_index_is_written_in_every_format(tmp_path, index, suffix):
    path = tmp_path / f"a.{suffix}"
    Output(path).write(pd.DataFrame({"x": [1.5, 2.5]}, index))
    found = {"csv": pd.read_csv, "json": pd.read_json, "nc": xr.load_dataset}[suffix](path)
    assert found["x"].to_numpy().tolist() == [1.5, 2.5]
    assert all(name in found for name in index.names if name)


@given(st.sampled_from(["", " ", "\t", "\r", "\n"]), st.sampled_from("=+-@"), st.text(max_size=5))
def test_no_cell_of_text_begins_a_formula_and_negative_numbers_stay_numbers(space, sign, rest):
    text, file = space + sign + rest, io.StringIO()
    write_csv(pd.DataFrame({text: [-1.5], "b": pd.Categorical([text])}, pd.Index([text], name="a")), file)
    (_, name, _), (label, number, cell) = csv.reader(io.StringIO(file.getvalue()))
    assert (name[0], label[0], cell[0], number) == ("'", "'", "'", "-1.5")


def test_markup_and_control_characters_are_inert_on_both_streams(run, wind):
    wind.iloc[:120].rename("[red]a\x1b[2J\u202e").to_frame().to_parquet("odd.parquet")
    result = run("forecast odd.parquet --method mle --kind t --steps 2 --format table")
    for stream in (result.stdout, result.stderr):
        assert r"[red]a\x1b[2J\u202e" in stream
        assert stream.replace("\n", "").isprintable()


def test_a_terminal_gets_a_table_and_is_told_if_it_is_cut(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    Output().write(pd.DataFrame({"x": np.arange(1000) / 3}).rename_axis("step"), "Title")
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[2].split(), lines[-3].split()) == ("Title", ["step", "x"], ["999", "333.00"])
    assert "part of the table" in lines[-1]


def test_a_file_takes_the_place_of_standard_output(run):
    line = "forecast wind.csv --method mle --kind t --steps 2"
    assert run(f"{line} -o out.csv").stdout == ""
    with open("out.csv") as file:
        assert file.read() == run(line).stdout == run(f"{line} -o -").stdout
