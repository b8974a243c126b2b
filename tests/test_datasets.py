from importlib.resources import files

import pandas as pd
import pytest

from bayes_tghar import InputError, datasets


def test_the_mast_is_an_hourly_series_with_its_gaps():
    mast = datasets.load("mast")
    assert (mast.name, mast.dtype, mast.index.freq) == ("wind_speed", float, "h")
    assert (len(mast), mast.isna().sum()) == (16_412, 472)


def test_an_hour_of_the_mast_is_the_mean_of_the_readings_that_start_in_it():
    # The source has readings at 15:30 and 15:40 in its first hour.
    assert datasets.load("mast")["2016-01-09 15:00"] == pytest.approx((8.37 + 8.25) / 2)


def test_the_reanalysis_has_every_day_at_four_nodes():
    reanalysis = datasets.load("reanalysis")
    assert list(reanalysis.columns) == ["NE", "NW", "SE", "SW"]
    assert reanalysis.index.equals(pd.date_range("2000-01-01", "2017-06-30"))
    assert reanalysis.index.freq == "D"
    assert (reanalysis > 0).all(axis=None)


def test_changing_a_loaded_series_does_not_change_the_next():
    mast = datasets.load("mast")
    mast.iloc[0] = -1
    assert datasets.load("mast").iloc[0] > 0


@pytest.mark.parametrize("name", ["wind", "../mast", ["mast"]])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(InputError, match="'mast' or 'reanalysis'"):
        datasets.load(name)


def test_the_data_are_under_a_megabyte_and_carry_their_licence():
    folder = files("bayes_tghar.datasets")
    assert sum(len(file.read_bytes()) for file in folder.iterdir() if file.is_file()) < 1_000_000
    assert "MIT License" in folder.joinpath("LICENSE.txt").read_text()
