"""`fit`, `simulate` and `demo`, and the charts of each command."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import bayes_tghar as bt

QUICK = "--method mle --kind t --order 1"


@pytest.fixture
def fit(wind):
    return bt.Model(wind.iloc[:240], "t", 1, seasons=["24h"], lower=0).fit("mle")


@pytest.mark.parametrize("option", ["--save", "--output"])
def test_fit_prints_the_summary_and_saves_the_fit(run, fit, option):
    table = run(f"fit wind.csv {QUICK} {option} saved.nc").table()
    assert list(table.index) == list(fit.summary().index)
    np.testing.assert_allclose(table["estimate"], fit.summary()["estimate"], rtol=1e-7)
    assert bt.load("saved.nc").loglik == pytest.approx(fit.loglik)
    assert run("fit --fit saved.nc").table().equals(table)


def test_simulate_gives_the_librarys_paths(run, fit):
    fit.save("saved.nc")
    table = run("simulate --fit saved.nc --paths 2 --seed 3").table()
    assert list(table) == ["path_0", "path_1"]
    np.testing.assert_allclose(table, fit.simulate(240, 2, seed=3), rtol=1e-12)
    run("simulate --fit saved.nc --paths 3 --steps 5 --seed 3 --conditional -o paths.nc")
    with xr.open_dataset("paths.nc") as saved:
        assert saved["value"].dims == ("time", "path")
        np.testing.assert_array_equal(saved["value"], fit.forecast(5).sample(3, 3))


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [("forecast", "a.png", b"\x89PNG"), ("fit", "a.PDF", b"%PDF"), ("simulate --paths 3", "a.svg", b"<?xml")],
)
def test_each_command_draws_its_chart_whatever_the_column_is_called(run, wind, command, name, start):
    wind.iloc[:120].rename(r"$\nonsense{$ <b>").to_csv("odd.csv")
    run(f"{command} odd.csv {QUICK} --plot {name}")
    assert Path(name).read_bytes().startswith(start)


def test_the_demo_scores_both_forecasts_against_the_next_day(run, wind):
    report = run("demo --method laplace --kind t").stdout
    rows = {line.split("  ")[0]: line.split()[1:] for line in report.splitlines()}
    model = bt.Model(wind["2017-06"], "t", seasons=["24h"], lower=0)
    for name, fit in (("posterior", model.fit("laplace", seed=1)), ("plug-in", model.fit("mle"))):
        assert float(rows[name][0]) == pytest.approx(fit.forecast(24).crps(wind).mean(), abs=1e-3)
    assert rows["2017-07-01 23:00:00"][1] == f"{wind['2017-07-01 23:00']:.2f}"
    assert "omega" in rows
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")
