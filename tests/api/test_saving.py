"""A loaded fit is the fit that was saved."""

import contextlib
import copy
import datetime
import json
import subprocess
import sys
import warnings
import zoneinfo
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dateutil import tz
from dateutil.relativedelta import FR
from hypothesis import given
from hypothesis import strategies as st

import bayes_tghar as bt
from bayes_tghar.api.model import model_of
from bayes_tghar.core import prior as families
from bayes_tghar.core.prior import Prior
from bayes_tghar.inference import order
from bayes_tghar.model.setting import Setting
from bayes_tghar.storage.plain import from_plain, to_plain

WIND = bt.datasets.load("mast")
MONTH = WIND["2017-06"]
N = 60
BERLIN = zoneinfo.ZoneInfo("Europe/Berlin")


@pytest.fixture
def reloaded(tmp_path):
    def reload(fit):
        fit.save(tmp_path / "fit.nc")
        return bt.load(tmp_path / "fit.nc")

    return reload


def assert_same(loaded, fit, steps=5):
    exactly = {"check_exact": True}
    pd.testing.assert_series_equal(loaded.y, fit.y, **exactly)
    pd.testing.assert_series_equal(loaded.model.y, fit.model.y, **exactly)
    xr.testing.assert_identical(loaded.draws, fit.draws)
    for call in (
        lambda each: each.forecast(steps, seed=1).quantile([0.1, 0.9]),
        lambda each: each.simulate(steps, 3, seed=1),
    ):
        pd.testing.assert_frame_equal(call(loaded), call(fit), **exactly)
    assert (loaded.method, loaded.warnings, loaded.diagnostics) == (fit.method, fit.warnings, fit.diagnostics)
    assert loaded._result.options == fit._result.options
    for name in ("given", "specification"):
        theirs, ours = (getattr(each._result.setting, name) for each in (loaded, fit))
        assert all(getattr(theirs, each.name) == getattr(ours, each.name) for each in fields(ours))


def dates(freq, start="2024-03-29", **options):
    return pd.date_range(start, periods=N, freq=freq, **options)


INDEXES = {
    **{f"unit {unit}": dates("h", unit=unit) for unit in ("s", "ms", "us", "ns")},
    "nanoseconds": dates("h", "2024-03-29 00:00:00.000000007", unit="ns"),
    "before 1677": dates("D", "1500-01-01", unit="s"),
    "no freq": pd.DatetimeIndex(dates("10min").to_numpy()),
    "zoneinfo": dates("h", tz=BERLIN),
    "days across a clock change": dates("D", tz=BERLIN),
    "starts in the repeated hour": dates("h", "2024-10-27 01:00", tz="UTC").tz_convert(BERLIN),
    "dateutil utc": dates("h", tz=tz.UTC),
    "dateutil offset": dates("h", tz=tz.tzoffset(None, -12600)),
    "utc": dates("h", tz="UTC"),
    "fixed offset": dates("h", tz=datetime.timezone(datetime.timedelta(hours=5, minutes=45))),
    **{freq: dates(freq) for freq in ("MS", "2ME", "QS-FEB", "YE-JUN", "W-WED", "B", "SMS", "bh", "WOM-2TUE")},
    "holidays": dates(pd.offsets.CustomBusinessDay(weekmask="Mon Tue Sat", holidays=["2024-04-01", "2024-08-20"])),
    "opening hours": dates(pd.offsets.BusinessHour(start="07:30", end="12:30"), "2024-03-29 07:30"),
    "mid-month": dates(pd.DateOffset(months=1), "2020-01-15"),
    "first fridays": dates(pd.DateOffset(months=1, day=1, weekday=FR(1)), "2024-03-01"),
    **{f"periods {freq}": pd.period_range("2001", periods=N, freq=freq) for freq in ("M", "Q-NOV", "3h", "W")},
    "durations": pd.timedelta_range("-2h", periods=N, freq="15min"),
    **{
        calendar: xr.date_range("0850-02-01", periods=N, freq=freq, calendar=calendar, use_cftime=True)
        for calendar, freq in (("360_day", "D"), ("noleap", "6h"), ("julian", "MS"), ("standard", "D"))
    },
    "range": pd.RangeIndex(N),
    "years": pd.Index(np.arange(1900, 1900 + 2 * N, 2)),
    "floats": pd.Index(0.5 + np.arange(N) / 8),
}
with contextlib.suppress(AttributeError):  # pandas 2 cannot read the zones of dateutil 4
    INDEXES["dateutil"] = dates("h", tz=tz.gettz("America/Argentina/Salta"))


@pytest.mark.parametrize("name", INDEXES)
def test_every_clock_comes_back(name, reloaded):
    series = pd.Series(MONTH.to_numpy()[:N], INDEXES[name].rename("when"))
    season = "7D" if name in ("bh", "opening hours", "holidays") else 7  # counting such steps from 1970 is slow
    fit = bt.Model(series, "t", 1, seasons=[season]).fix(xi=8, omega=2, g=0.1, h=0.1, phi=[0.7], beta=[1, 2])
    loaded = reloaded(fit)
    assert_same(loaded, fit, steps=9)
    assert loaded.y.index.equals(INDEXES[name])
    assert getattr(loaded.y.index, "tz", None) == getattr(INDEXES[name], "tz", None)


@pytest.mark.parametrize(
    "name", [None, 7, 2.5, True, "=µ\0\ud800", b"\xff", ("a", (1, None)), pd.Timestamp(0)], ids=ascii
)
def test_names_keep_their_type(name, reloaded):
    series = MONTH.iloc[:N].copy()
    series.name = series.index.name = name
    loaded = reloaded(bt.Model(series, "t", 0).fix(xi=8, omega=2, g=0, h=0)).y
    assert (loaded.name, type(loaded.name), loaded.index.name) == (name, type(name), name)


def test_a_name_of_no_known_type_is_saved_as_text_with_a_warning(reloaded):
    with pytest.warns(UserWarning, match="saved as text"):
        loaded = reloaded(bt.Model(MONTH.rename(frozenset()), "t", 0).fit("mle"))
    assert loaded.y.name == "frozenset()"


@given(st.recursive(st.none() | st.integers() | st.floats() | st.text() | st.binary() | st.dates(), st.tuples))
def test_plain_values_survive_strict_json(value):
    assert repr(from_plain(json.loads(json.dumps(to_plain(value), allow_nan=False)))) == repr(value)


@pytest.mark.skipif("dateutil" not in INDEXES, reason="this pandas cannot read dateutil's zones")
def test_a_zone_with_no_name_is_refused_and_nothing_is_written(tmp_path):
    zone = copy.copy(tz.gettz("Europe/Berlin"))
    zone._filename = "/site/own zone.tzif"
    fit = bt.Model(MONTH.tz_localize(zone), "t", 0).fit("mle")
    with pytest.raises(bt.InputError, match="tz_convert"):
        fit.save(tmp_path / "fit.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")  # a doubtful fit must come back too
@pytest.mark.parametrize("method", ["laplace", "map", "mle", "male", "letter-values", "independent"])
def test_every_method_comes_back_with_its_summary(method, reloaded):
    fit = bt.Model(MONTH.iloc[:200], "t", 1, lower=0).fit(method, seed=1)
    loaded = reloaded(fit)
    assert_same(loaded, fit)
    if method in ("laplace", "map"):
        pd.testing.assert_frame_equal(loaded.summary(), fit.summary(), check_exact=True)


def test_every_model_option_and_an_appended_history_come_back(reloaded):
    exog = pd.DataFrame(np.random.default_rng(0).normal(size=(800, 2)), WIND["2017-06":].index[:800], ["a/b", "c\0d"])
    model = bt.Model(
        MONTH.mask(np.arange(720) % 97 == 5),
        "e",
        2,
        seasons=[12, "24h"],
        trend=True,
        exog=exog[["a/b"]],
        fixed={"g": 0.1},
        vary={"omega": bt.Terms([24], smooth=3, exog=exog[["c\0d"]]), "h": bt.Terms([24])},
        volatility=True,
        lower=0,
    )
    fit = model.fit("map").append(WIND["2017-06-29":"2017-07-02"])
    loaded = reloaded(fit)
    assert_same(loaded, fit, steps=32)
    assert (len(loaded.model.y), len(loaded.y), loaded.loglik) == (720, 768, fit.loglik)
    assert_same(reloaded(loaded.append([4.0])), fit.append([4.0]))


@pytest.mark.parametrize("code", range(8))
def test_priors_of_every_family_come_back_and_still_apply(code, reloaded):
    shapes = {families.BETA: (2.0, 3.0), families.FLAT: (), families.NORMAL: (), families.LAPLACE: ()}.get(code, (3.0,))
    prior = Prior(code, 0.0, 0.5, *shapes, lower=0.0, upper=0.4)
    plain = bt.Model(MONTH, "t", 2)._setting
    pacf = (Prior(families.NORMAL, 0.5), Prior(families.NORMAL, 0.0, 0.1))
    model = model_of(Setting.of(replace(plain.specification, priors={"h": (prior,), "phi": pacf}), plain.data))
    fit = model.prior(20, seed=1)
    loaded = reloaded(fit)
    assert_same(loaded, fit)
    xr.testing.assert_identical(loaded.model.prior(20, seed=1).draws, fit.draws)


def test_an_order_that_bic_chose_is_not_chosen_again(reloaded, monkeypatch):
    fit = bt.Model(MONTH, "e").fit("mle")
    with monkeypatch.context() as patch:
        patch.setattr(order, "compare_orders", lambda *_: pytest.fail("the order was chosen again"))
        loaded = reloaded(fit)
        assert_same(loaded, fit)
    assert loaded.model.fit("mle").loglik == pytest.approx(fit.loglik, abs=1e-9)  # from another start


def test_warnings_come_back_and_are_not_given_again(reloaded):
    with pytest.warns(bt.FitWarning, match="too few"):
        fit = bt.Model(MONTH.iloc[:12], "t", 1).fit("map")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert reloaded(fit).warnings == fit.warnings != ()


def test_a_fit_with_everything_fixed_comes_back(reloaded):
    fit = bt.Model(MONTH, "e", fixed={"xi": 8, "omega": 1, "g": 0, "h": 0, "phi": [0.9]}).fit()
    assert_same(reloaded(fit), fit)


def test_saving_and_loading_import_no_pymc_and_unpickle_nothing(tmp_path):
    script = """
import sys, bayes_tghar as bt
bt.Model(bt.datasets.load("mast")["2017-06"], "t", 0).fix(xi=8, omega=2, g=0, h=0).save("fit.nc")
events = []
sys.addaudithook(lambda event, arguments: events.append(event))
bt.load("fit.nc")
print(sorted({"pymc", "pytensor", "arviz", "matplotlib", "pickle.find_class"} & {*sys.modules, *events}))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip() == "[]"
