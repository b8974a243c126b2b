"""`forecast`, its defaults, and the loop that appends newer data to a saved fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt

QUICK = "--method mle --kind t --order 1"


def library(series, **options):
    return bt.Model(series, "t", 1, **{"seasons": ["24h"], "lower": 0} | options).fit("mle")


def assert_matches(result, forecast):
    table, expected = result.table(), forecast.to_frame()
    assert list(table.index) == list(expected.index.astype(str) if table.index.name == "time" else expected.index)
    np.testing.assert_allclose(table, expected, rtol=1e-7)


def test_a_file_alone_gives_a_posterior_forecast_and_says_what_was_chosen(run, wind):
    result = run("forecast wind.csv --seed 1")
    assert_matches(result, bt.Model(wind.iloc[:240], seasons=["24h"], lower=0).fit(seed=1).forecast(24, seed=1))
    for fact in ("'wind_speed'", "240 steps of 1h", "--season none", "--lower none", "by BIC", "nuts, 4,000 draws"):
        assert fact in result.stderr


def test_the_season_and_the_floor_can_be_declined(run, wind):
    result = run(f"forecast wind.csv {QUICK} --season none --lower none --steps 3")
    assert_matches(result, library(wind.iloc[:240], seasons=(), lower=None).forecast(3))
    assert "Note" not in result.stderr


@pytest.mark.parametrize(
    ("change", "absent"),
    [
        (lambda wind: wind.iloc[:72], "season"),
        (lambda wind: wind.resample("D").mean(), "season"),
        (lambda wind: wind.resample("12h").mean(), "season"),
        (lambda wind: wind.iloc[:240] - 8, "floor"),
    ],
)
def test_a_default_is_dropped_where_the_data_do_not_bear_it(run, wind, change, absent):
    change(wind).to_csv("other.csv")
    assert absent not in run(f"forecast other.csv {QUICK} --steps 1").stderr


@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")  # the series only pretends to be long
def test_a_long_series_defaults_to_laplace_unless_nuts_is_implied(run, monkeypatch):
    from bayes_tghar.cli import fitting

    monkeypatch.setattr(fitting, "LONG_SERIES", 200)
    assert "Fit: laplace" in run("forecast wind.csv --kind t --steps 1 --seed 1").stderr
    assert fitting.Fitting(chains=2).count(bt.Model(np.sin(np.arange(300)), order=0)) == 2000


def test_every_model_option_reaches_the_model(run, wind):
    options = "--order 2 --season 12,24h --trend --volatility --vary omega=24h --fixed g=0 --lower 1 --last 200"
    model = bt.Model(
        wind.iloc[40:240],
        "e",
        2,
        seasons=[12, "24h"],
        trend=True,
        volatility=True,
        vary={"omega": bt.Terms(["24h"])},
        fixed={"g": 0},
        lower=1,
    )
    assert_matches(run(f"forecast wind.csv --method map --steps 1 {options}"), model.fit("map").forecast(1))


def test_the_interval_and_quantiles_are_those_asked_for(run, wind):
    table = run(f"forecast wind.csv {QUICK} --steps 2 --prob 0.8 --interval shortest --quantile 0.9").table()
    forecast = library(wind.iloc[:240]).forecast(2)
    np.testing.assert_allclose(table[["lower", "upper"]], forecast.interval(0.8, "shortest"), rtol=1e-7)
    np.testing.assert_allclose(table["q0.9"], forecast.quantile(0.9), rtol=1e-7)


def test_standard_input_is_read_with_the_reading_options(run):
    text = "day;a;b\n" + "".join(
        f"01/{month:02}/{2000 + year};{(7 * month + year**2) % 23},5;1\n" for year in range(6) for month in range(1, 13)
    )
    result = run(f"forecast - -c a --time day --dayfirst --missing 3.5 {QUICK} --steps 1", stdin=text)
    assert result.table().index[0] == "2006-01-01"
    assert f"{text.count(';3,5;')} gaps" in result.stderr


@pytest.fixture
def mast(wind):
    """A series with a covariate that runs on past it."""
    return pd.DataFrame({"speed": wind, "model": wind.rolling(5, center=True, min_periods=1).mean()}).iloc[:300]


def test_empty_last_rows_carry_the_future_covariates(run, mast):
    mast.assign(speed=mast["speed"].iloc[:290]).to_csv("mast.csv")
    result = run(f"forecast mast.csv --exog model {QUICK}")
    assert_matches(result, library(mast["speed"].iloc[:290], exog=mast[["model"]]).forecast(10))


def test_a_horizon_past_the_covariates_is_refused_before_fitting(run, mast):
    mast.assign(speed=mast["speed"].iloc[:290]).to_csv("mast.csv")
    message = run("forecast mast.csv --exog model --steps 11", 2).stderr
    assert "known for 10 steps" in message
    assert "Fit:" not in message


def test_without_covariates_empty_last_rows_are_gaps_and_it_says_so(run, mast):
    mast.assign(speed=mast["speed"].iloc[:290]).to_csv("mast.csv")
    result = run(f"forecast mast.csv -c speed {QUICK} --steps 1")
    assert result.table().index[0] == "2017-06-13 12:00:00"
    assert "last value is at 2017-06-13 01:00:00" in result.stderr


@pytest.mark.parametrize("rows", [slice(239, 241), slice(200, 260), slice(0, 260), slice(250, 260), slice(230, 240)])
def test_newer_data_are_appended_with_no_refit(run, wind, rows):
    run(f"fit wind.csv {QUICK} --save saved.nc")
    pd.DataFrame({"other": 1.0, "wind_speed": wind.iloc[rows]}).to_csv("newer.csv")
    result = run("forecast --fit saved.nc newer.csv --steps 3 --save saved.nc")
    expected = library(wind.iloc[:240]).append(wind.iloc[rows]).forecast(3)
    assert_matches(result, expected)
    assert_matches(run("forecast --fit saved.nc --steps 3"), expected)


@pytest.mark.parametrize("rows", [[240], [240, 242, 245]])
def test_newer_rows_too_few_to_show_their_step_are_appended(run, wind, rows):
    fit = library(wind.iloc[:240])
    fit.save("saved.nc")
    result = run("forecast --fit saved.nc -", stdin=wind.iloc[rows].to_csv())
    assert_matches(result, fit.append(wind.iloc[rows]).forecast(24))


def test_a_row_that_fills_a_gap_brings_its_own_covariate(run, mast):
    gappy = mast.iloc[:240].drop(mast.index[238])
    fit = library(gappy["speed"], exog=gappy[["model"]])
    fit.save("saved.nc")
    mast.iloc[230:250].to_csv("newer.csv")
    run("fit --fit saved.nc newer.csv --save saved.nc")
    values = {name: draw.to_numpy().squeeze() for name, draw in fit.draws.items()}
    whole = bt.Model(mast["speed"].iloc[:250], "t", 1, seasons=["24h"], exog=mast[["model"]]).fix(**values)
    assert bt.load("saved.nc").loglik == pytest.approx(whole.loglik, rel=1e-10)


def test_the_loop_takes_the_covariates_from_the_newer_file(run, mast):
    library(mast["speed"].iloc[:240], exog=mast[["model"]].iloc[:240]).save("saved.nc")
    mast.assign(speed=mast["speed"].iloc[:290]).iloc[230:].rename(columns=str.upper).to_csv("newer.csv")
    expected = library(mast["speed"].iloc[:240], exog=mast[["model"]]).append(mast["speed"].iloc[240:290])
    assert_matches(run("forecast --fit saved.nc newer.csv"), expected.forecast(10))


@pytest.mark.parametrize("first", [0, 240])
def test_rows_without_times_follow_the_history_unless_they_repeat_it(run, mast, first):
    mast = mast.reset_index(drop=True)
    fit = library(mast["speed"].iloc[:240], seasons=(), exog=mast[["model"]].iloc[:240])
    fit.save("saved.nc")
    mast.assign(speed=mast["speed"].iloc[:290]).iloc[first:].to_csv("newer.csv", index=False)
    expected = fit.append(mast["speed"].iloc[240:290], mast[["model"]]).forecast(10)
    assert_matches(run("forecast --fit saved.nc newer.csv"), expected)


def test_newer_data_that_contradict_the_history_leave_the_saved_fit_alone(run, wind):
    run(f"fit wind.csv {QUICK} --save saved.nc")
    before = Path("saved.nc").read_bytes()
    (wind.iloc[230:250] + 1).to_csv("newer.csv")
    assert "disagrees" in run("forecast --fit saved.nc newer.csv --save saved.nc", 2).stderr
    assert Path("saved.nc").read_bytes() == before


@pytest.mark.filterwarnings("default::bayes_tghar.FitWarning")
def test_newer_data_below_the_saved_floor_are_pointed_out(run, wind):
    library(wind.iloc[:240]).save("saved.nc")
    (wind.iloc[240:243] * 0 - [1, 2, 3]).to_csv("newer.csv")
    assert "Warning: The newer data reach -3, below" in run("forecast --fit saved.nc newer.csv --steps 1").stderr


def test_dates_that_could_be_read_two_ways_wait_for_the_option(run, wind):
    text = wind["2017-06-02"].to_csv(date_format="%d/%m/%Y %H:%M")
    line = f"forecast - {QUICK} --steps 1 --fixed g=0 --fixed h=0"
    assert "--dayfirst" in run(line, 2, text).stderr
    assert run(f"{line} --monthfirst", 0, text).table().index[0].startswith("2017-02-07")


def test_a_saved_fit_given_as_data_is_recognised(run):
    run(f"fit wind.csv {QUICK} --save saved.nc")
    assert "--fit saved.nc" in run("forecast saved.nc", 2).stderr
