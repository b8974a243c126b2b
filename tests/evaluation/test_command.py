import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_tghar as bt
from bayes_tghar.cli import main
from tests.reference import simulate


@pytest.fixture
def series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    y = pd.Series(simulate("t", 230, xi=9.0), pd.date_range("2024-01-01", periods=230, freq="h", name="time"))
    y.rename("speed").to_csv("wind.csv")
    return y


def invoke(arguments):
    return CliRunner().invoke(main, ["backtest", "wind.csv", *arguments.split()])


def test_the_command_gives_the_librarys_summary_and_table(series, tmp_path):
    options = "--window 200 --method map --kind t --steps 1,6 --refit-every 10 --stride 2 --expanding --prob 0.8"
    done = invoke(f"{options} --interval shortest --table rows.csv --plot scores.png")
    run = {"steps": [1, 6], "refit_every": 10, "stride": 2, "expanding": True, "prob": 0.8, "interval": "shortest"}
    expected = bt.backtest(bt.Model(series, "t", seasons=["24h"], lower=0), 200, method="map", **run)
    assert done.exit_code == 0, done.stderr
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.stdout), index_col="step"), expected.summary())
    np.testing.assert_allclose(pd.read_csv("rows.csv", index_col="time"), expected.table, atol=1e-6)
    assert (tmp_path / "scores.png").read_bytes().startswith(b"\x89PNG")
    assert "its own order" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Lower --window"),
        ("--steps 1,x", "neither a number of steps"),
        ("--steps 0", "neither a number of steps"),
        ("--window 200 --prob 95", "--prob must lie between"),
        ("--window 200 --table wind.csv", "would be overwritten"),
        ("--window 200 --method mle --draws 50", "no option 'draws'"),
    ],
)
def test_a_bad_option_gets_one_message(series, arguments, message):
    done = invoke(arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
