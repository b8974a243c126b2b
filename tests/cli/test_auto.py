"""`--auto`, saved stacks, and the demo."""

from pathlib import Path

import numpy as np
import pytest

import bayes_tghar as bt


def test_auto_forecasts_as_the_function_does_and_its_fit_takes_newer_data(run, wind):
    fit = bt.auto(wind[:240], 3, seasons=["12h"], lower=None).fit(seed=1)
    table = run("forecast wind.csv --auto --steps 3 --season 12h --lower none --seed 1 --prob 0.8 --save s.nc").table()
    np.testing.assert_allclose(table, fit.forecast(seed=1).to_frame(0.8), rtol=1e-5)
    wind[230:250].to_csv("newer.csv")
    table = run("forecast newer.csv --fit s.nc --seed 1 --steps 2").table()
    np.testing.assert_allclose(table, fit.append(wind[240:250]).forecast(seed=1).to_frame()[:2], rtol=1e-5)
    assert "1 to 3" in run("forecast --fit s.nc --steps 4", 2).stderr


def test_auto_refuses_the_options_of_one_model(run):
    assert "--order" in run("forecast wind.csv --auto --order 2", 2).stderr


def test_backtest_takes_auto(run):
    assert run("backtest wind.csv --auto --window 220 --refit-every 50 --steps 2").table()["n"].tolist() == [20, 19]


def test_the_demo_gives_the_days_capacity_factor(run, wind):
    rows = dict(words for line in run("demo").stdout.splitlines() if len(words := line.split()) == 2)
    low, middle, high, observed = (float(rows[name].rstrip("%")) for name in ("P90", "P50", "P10", "observed"))
    assert 0 <= low < middle < high <= 100
    assert observed == pytest.approx(100 * np.clip((wind["2017-07-01"] ** 3 - 27) / 1701, 0, 1).mean(), abs=0.5)
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


def test_auto_says_what_recording_it_found(run, wind):
    (wind[:240] - 3).round().clip(lower=0).to_csv("calm.csv")
    assert "the floor, 0, stands for anything up to 0.5" in run("forecast calm.csv --auto --steps 1 --seed 1").stderr


@pytest.mark.filterwarnings("default::bayes_tghar.FitWarning")
@pytest.mark.parametrize("how", ["--auto", "--method map"])
def test_newer_data_below_a_saved_floor_get_a_warning(run, wind, how):
    run(f"forecast wind.csv {how} --steps 1 --seed 1 --save s.nc")
    (wind[240:250] - 100).to_csv("newer.csv")
    assert "below the saved floor of 0" in run("forecast newer.csv --fit s.nc --steps 1").stderr
