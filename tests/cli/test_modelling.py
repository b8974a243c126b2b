import numpy as np
import pytest

import bayes_tghar as bt

PLAIN = "--order 1 --season none --method map"


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--upper 30 --recorded floor=0,step=1,threshold=2.5", {"recorded": bt.Recorded(0, None, 1, 2.5)}),
        ("--warp sqrt --half-life 3D", {"warp": "sqrt", "half_life": "3D"}),
        ("--warp log,shift=2 --half-life 100", {"warp": bt.Warp("log", shift=2), "half_life": 100}),
        ("--ma 1 --seasonal 24 --seasonal 6=2", {"ma": 1, "seasonal": {24: 1, 6: 2}}),
    ],
)
def test_flags_give_the_model_of_the_same_keywords(run, wind, flags, keywords):
    expected = bt.Model(wind.iloc[:240], "e", 1, lower=0, **keywords).fit("map").summary()["estimate"]
    np.testing.assert_allclose(run(f"fit wind.csv {PLAIN} {flags}").table()["estimate"], expected, rtol=1e-5)


def test_upper_caps_a_forecast(run):
    assert run(f"forecast wind.csv {PLAIN} --upper 9").table()["upper"].max() == 9


@pytest.mark.parametrize("command", ["fit", "forecast", "backtest --window 230"])
def test_a_command_says_what_recording_it_found(run, wind, command):
    wind.iloc[:240].round().where(lambda y: y > 2, 0).to_csv("calms.csv")
    assert "Recording: the floor, 0, stands for anything up to 2.5; other" in run(f"{command} calms.csv {PLAIN}").stderr
    assert "Recording" not in run(f"{command} calms.csv {PLAIN} --recorded none").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--recorded yes", "floor=0,step=1"),
        ("--recorded flor=0", "floor"),
        ("--recorded step=1,step=2", "once"),
        ("--recorded step=-1", "positive"),
        ("--upper x", "--upper"),
        ("--warp cube", "sqrt"),
        ("--warp log,size=1", "size"),
        ("--seasonal 24h", "period in steps"),
        ("--seasonal 24=1=2", "period in steps"),
        ("--seasonal 24,24=2", "twice"),
        ("--half-life soon", "half_life"),
    ],
)
def test_a_bad_flag_is_refused_with_its_remedy(run, flags, message):
    assert message in run(f"fit wind.csv {PLAIN} {flags}", status=2).stderr
