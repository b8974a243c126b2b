"""Files as their producers publish them."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayes_tghar import InputError
from bayes_tghar.data.reading import read_table

RAW = [
    "bpa_Augspurger_2017_03.csv",
    "campbell_toa5_promice.dat",
    "dwd_produkt_ff_stunde_02812.txt",
    "knmi_uurgeg_260.txt",
    "ndbc_46097h201908qc.txt",
    "uci_AirQualityUCI.csv",
    "windographer_demo_data1.txt",
]


@pytest.mark.parametrize("name", RAW)
def test_a_raw_file_gives_its_known_answers(shared_data, name):
    answer = json.loads((shared_data / "raw/answers.json").read_text())[name]
    for column, known in {answer["value_column"]: answer, **answer["other_columns"]}.items():
        series = read_table(shared_data / "raw" / name, column).series
        assert series.name == column
        assert series.index[0].isoformat() == answer["first_time"]
        assert series.index[-1].isoformat() == answer["last_time"]
        assert series.index.freq == pd.Timedelta(seconds=answer["step_seconds"])
        assert series.isna().sum() == known["n_missing"] + answer["n_absent_steps"]
        assert series.mean() == pytest.approx(known["mean_valid"], abs=1e-6)


@pytest.mark.parametrize("column", ["sknt", "gust"])
def test_airport_reports_need_resampling_and_then_give_hourly_means(shared_data, column):
    path = shared_data / "raw/iem_asos_JFK.txt"
    with pytest.raises(InputError, match="resample='1h'"):
        read_table(path, column)
    rows = pd.read_csv(path, na_values="M", parse_dates=["valid"])
    expected = rows.groupby(rows["valid"].dt.floor("h"))[column].mean().dropna()
    series = read_table(path, column, resample="1h").series.dropna()
    assert list(series.index) == list(expected.index)
    np.testing.assert_allclose(series, expected)


@pytest.mark.parametrize(
    ("name", "column", "step"),
    [
        ("beijing_pm25_hourly.csv", None, "h"),
        ("london_openair_hourly.csv", None, "h"),
        ("tanana_discharge_daily.csv", None, "D"),
        ("irish_wind_daily.csv", "MAL", "D"),
        ("bpa_10sites_hourly_2014.csv", "Sunnyside", None),
        ("varve.csv", None, None),
    ],
)
def test_a_tidy_file_is_read_unchanged_and_without_notices(shared_data, name, column, step):
    table, plain = read_table(shared_data / name, column), pd.read_csv(shared_data / name)
    np.testing.assert_allclose(table.series, plain[column or plain.columns[1]], rtol=1e-14)
    assert getattr(table.series.index, "freqstr", None) == step
    assert table.notices == ()


@pytest.mark.parametrize(
    ("name", "variable", "point"),
    [
        ("era5_cancities_daily_1990-1993.nc", "sfcWind", {"location": "Montréal"}),
        ("era5_hornsrev_hourly_1997-1999.nc", "u100", {"latitude": 55.5, "longitude": 8.0}),
    ],
)
def test_one_point_of_a_reanalysis_can_be_chosen(shared_data, name, variable, point):
    with pytest.raises(InputError, match="many series"):
        read_table(shared_data / name, variable)
    column = f"{variable}[{','.join(f'{key}={label}' for key, label in point.items())}]"
    series = read_table(shared_data / name, column).series
    with xr.open_dataset(shared_data / name) as data:
        np.testing.assert_array_equal(series, data[variable].sel(point))
        np.testing.assert_array_equal(series.index, data["time"])
