import multiprocessing
import os
import signal
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_tghar as bt
from bayes_tghar.cli import main
from bayes_tghar.grid import series
from bayes_tghar.grid.work import Results

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

NUMBERS = ["mean", "q0.05", "q0.5", "q0.95"]


@pytest.fixture(scope="module")
def wide(field):
    return field[:80, 1].to_pandas().set_axis(list("dbca"), axis=1)


def stacked(table):
    return table.rename_axis(index="ds", columns="unique_id").melt(ignore_index=False, value_name="y").reset_index()


@pytest.fixture(scope="module")
def long(wide):
    return stacked(wide)


@pytest.fixture(scope="module")
def expected(wide):
    return bt.forecast_many(wide, 2, seed=1, workers=1)


@pytest.fixture
def done(monkeypatch):
    """The last value of each series that this process forecasts."""
    seen, forecast = [], series._forecast
    monkeypatch.setattr(series, "_forecast", lambda values, *rest: seen.append(values[-1]) or forecast(values, *rest))
    return seen


def assert_alone(rows, y, steps=2, **options):
    forecast = bt.auto(y, steps, **options).fit(seed=1).forecast(seed=1)
    assert list(rows["ds"]) == list(forecast.index)
    np.testing.assert_allclose(rows[NUMBERS], np.column_stack([forecast.mean(), forecast.quantile([0.05, 0.5, 0.95])]))


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)


def test_each_series_gets_what_auto_gives_it_alone(wide, expected):
    assert list(expected) == ["unique_id", "ds", *NUMBERS, "status"]
    assert list(expected["unique_id"]) == list("ddbbccaa")
    for name, rows in expected.groupby("unique_id"):
        assert_alone(rows, wide[name])


def test_leads_seasons_and_limits_reach_auto(wide):
    options = {"seasons": [7], "lower": None, "upper": 11.0}
    assert_alone(bt.forecast_many(wide[["a"]], [3, 1], seed=1, **options), wide["a"], [1, 3], **options)


FORMS = {
    "long": lambda long: long,
    "by time": lambda long: long.sort_values("ds", kind="stable"),
    "ids as the index": lambda long: long.set_index("unique_id"),
    "two levels": lambda long: long.set_index(["unique_id", "ds"]).rename_axis(["site", "day"])["y"],
    "text and categories": lambda long: long.astype({"ds": str, "unique_id": "category"}).rename(columns={"y": "v"}),
    "polars": lambda long: pytest.importorskip("polars").from_pandas(long),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_long_table_gives_the_wide_ones_numbers(long, expected, form):
    found = bt.forecast_many(FORMS[form](long[long["unique_id"].isin(["d", "b"])]), 2, seed=1, workers=1)
    assert_same(found.astype({"unique_id": str}), expected[:4])


def test_an_array_gives_a_dataset_with_its_labels(field, expected):
    found = bt.forecast_many(field[:80, 1:2].transpose("lon", "time", "lat").chunk(time=30), 2, seed=1, workers=1)
    assert found["quantiles"].dims == ("lon", "time", "lat", "quantile")
    assert (found["status"].dims, found["mean"].attrs) == (("lon", "lat"), {"units": "m s-1"})
    assert list(found.get_index("time")) == list(expected["ds"][:2])
    np.testing.assert_array_equal(found["mean"].values.ravel(), expected["mean"])
    np.testing.assert_array_equal(found["quantiles"].sel(quantile=0.95).values.ravel(), expected["q0.95"])


def test_a_model_calendar_goes_on(field):
    data = field[:58, 0, 0].assign_coords(time=xr.date_range("2001-01-01", periods=58, calendar="360_day"))
    assert [str(each)[:10] for each in bt.forecast_many(data, 2)["time"].values] == ["2001-02-29", "2001-02-30"]


@settings(max_examples=10)
@given(st.data())
def test_each_series_of_a_long_table_goes_on_from_its_own_last_time(data):
    times = data.draw(
        st.sampled_from(
            [
                pd.date_range("2021-03-27", periods=60, freq="h", tz="Europe/Paris"),
                pd.date_range("2001", periods=60, freq="MS"),
                pd.period_range("2001", periods=60, freq="Q"),
                pd.RangeIndex(1900, 1960),
            ]
        )
    )
    start, size, step = (data.draw(st.integers(*span)) for span in ((0, 30), (1, 4), (1, 3)))
    own = {"long": np.arange(11), "short": start + step * np.arange(size)}
    table = pd.concat(pd.DataFrame({"unique_id": name, "ds": times[at], "y": np.sin(at)}) for name, at in own.items())
    found = bt.forecast_many(table.sample(frac=1, random_state=start), 2, workers=1).set_index("unique_id")
    for name, at in own.items():
        assert list(found.loc[name, "ds"]) == list(times[at[-1] + 1 : at[-1] + 3])


def test_a_bad_series_has_a_status_and_spoils_no_other(long, expected):
    one = long[long["unique_id"] == "d"]
    bad = {
        "all missing": one.assign(y=np.nan),
        "infinite values": one.assign(y=one["y"].mask(one.index == 3, np.inf)),
        "too short": one[:1],
        "failed: y has repeated timestamps (1), first at 2001-01-01 00:00:00": pd.concat([one[:1], one]),
        "failed: y has rows with no time (1)": one.assign(ds=one["ds"].mask(one.index == 3)),
    }
    table = pd.concat(
        [one, *(rows.assign(unique_id=name) for name, rows in bad.items()), one.assign(unique_id="f", y=2)]
    )
    with pytest.warns(bt.FitWarning, match="of 7 series have no forecast or a doubtful one") as caught:
        found = bt.forecast_many(table, 2, seed=1, workers=1)
    assert len(caught) == 1
    assert_same(found[:2], expected[:2])
    assert list(found["status"][2:-2]) == list(found["unique_id"][2:-2])
    assert found[NUMBERS][2:-2].isna().all(axis=None)
    assert (found["status"].iloc[-1], found["mean"].iloc[-1]) == ("flat", pytest.approx(2))


@pytest.fixture(scope="module")
def driven(wide):
    """Two series that follow their own covariate, which runs two days further."""
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(82, 2)), pd.date_range("2001", periods=82), ["a", "b"])
    y = (wide[["a", "b"]] + 5 * x[:80]).rename_axis(None)
    exog = stacked(x).rename(columns={"y": "x"})
    return y, exog, bt.forecast_many(y, 2, exog=exog, seed=1, workers=1)


def test_each_series_follows_its_own_covariates(driven):
    y, exog, found = driven
    assert_alone(found[2:], y["b"], exog=exog[82:].set_index("ds")[["x"]])
    np.testing.assert_allclose(np.diff(found["mean"])[::2], 5 * np.diff(exog["x"])[[80, 162]], atol=1.5)


def test_the_past_of_a_covariate_may_be_a_column_of_the_data(driven):
    y, exog, found = driven
    future = exog[exog["ds"] > y.index[-1]]
    assert_same(bt.forecast_many(stacked(y).merge(exog), 2, exog=future, seed=1, workers=1), found)


def test_covariates_may_be_shared_or_named_by_an_arrays_dimensions(driven):
    y, exog, found = driven
    assert_same(bt.forecast_many(y[["a"]], 2, exog=exog[:82].drop(columns="unique_id"), seed=1), found[:2])
    array = xr.DataArray(y.to_numpy()[:, None], {"time": y.index, "height": [10], "site": ["a", "b"]})
    named = exog.rename(columns={"unique_id": "site", "ds": "time"}).assign(height=10)
    means = bt.forecast_many(array, 2, exog=named, seed=1, workers=1)["mean"]
    np.testing.assert_array_equal(means.T.values.ravel(), found["mean"])


def test_covariates_that_are_absent_or_end_early_are_a_status(driven):
    y, exog, _ = driven
    status = bt.forecast_many(y, 2, exog=exog[:81], workers=1)["status"]
    assert status[0].startswith("failed: The covariate 'x' in exog is missing")
    assert status[2] == "not in exog"


def test_a_column_that_is_not_used_is_reported(long):
    with pytest.warns(UserWarning, match=r"\['price'\] of data are not used"):
        bt.forecast_many(long[:5].assign(price=1.0), 1)


def test_threads_and_processes_give_the_serial_results_though_one_is_killed(long, wide, expected, monkeypatch):
    with dask.config.set(scheduler="threads", num_workers=2):
        assert_same(bt.forecast_many(wide, 2, seed=1), expected)
    insert, killed = Results.insert, []

    def insert_and_kill(results, part):
        insert(results, part)
        if not killed:
            killed.append(multiprocessing.active_children()[0])
            os.kill(killed[0].pid, signal.SIGKILL)

    monkeypatch.setattr(Results, "insert", insert_and_kill)
    assert_same(bt.forecast_many(long, 2, seed=1, workers=2), expected)
    assert killed


def test_a_cluster_gives_the_serial_results(long, wide, expected, cluster, done):
    from distributed import Client

    with Client(cluster, set_as_default=False) as client:
        for data in long, wide:
            assert_same(bt.forecast_many(data, 2, seed=1, client=client), expected)
    assert not done


def test_a_stopped_run_does_only_the_rest_and_what_changed(wide, expected, done, tmp_path):
    def stop_at_the_third(*parts, forecast=series._forecast):
        if len(done) == 2:
            raise KeyboardInterrupt
        return forecast(*parts)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_forecast", stop_at_the_third)
        with pytest.raises(KeyboardInterrupt):
            bt.forecast_many(wide, 2, seed=1, workers=1, checkpoint=tmp_path)
    assert_same(bt.forecast_many(wide, 2, workers=1, checkpoint=tmp_path), expected)
    assert sorted(done) == sorted(wide.iloc[-1])
    with pytest.warns(UserWarning, match="data of 1 series differ"):
        bt.forecast_many(wide.assign(b=wide["b"] + 1), 2, workers=1, checkpoint=tmp_path)
    assert done[4:] == [wide["b"].iloc[-1] + 1]
    for options in {"steps": 3}, {"quantiles": [0.1]}, {"seed": 2}, {"lower": 1}, {"seasons": [7]}:
        with pytest.raises(bt.InputError, match=f"differs in: {next(iter(options))}"):
            bt.forecast_many(wide, **{"steps": 2} | options, checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.to_numpy(), {}, "not a ndarray"),
        (lambda t: t[:0], {}, "no row with a time"),
        (lambda t: t.rename(columns={"unique_id": "site"}), {}, "call its columns 'unique_id'"),
        (lambda t: t.assign(unique_id=1).rename(columns={"unique_id": "n"}), {}, "repeated timestamps.*long table"),
        (lambda t: t.rename(columns={"ds": "day"}), {}, "no column 'ds'"),
        (lambda t: t.rename(columns={"y": "u"}).assign(v=1), {}, "no column 'y'"),
        (lambda t: t.assign(y="calm"), {}, "holds text"),
        (lambda t: t.assign(ds="03/04/2020"), {}, "neither times nor numbers"),
        (lambda t: t.assign(unique_id=t["unique_id"].shift()), {}, "no unique_id"),
        (lambda t: t, {"steps": 0}, "steps must be"),
        (lambda t: t, {"quantiles": [5, 95]}, "between 0 and 1"),
        (lambda t: t, {"seasons": ["often"]}, "'often'"),
        (lambda t: t, {"lower": 3, "upper": 2}, "below the cap"),
        (lambda t: t, {"seed": -1}, "seed must be"),
        (lambda t: t, {"exog": np.zeros(3)}, "exog must be a table"),
        (lambda t: t, {"exog": pd.DataFrame({"unique_id": [1], "ds": ["2001-01-01"], "x": 1})}, "names none"),
        (lambda t: t, {"exog": pd.DataFrame({"unique_id": ["a"], "ds": [3], "x": 1})}, "indexed by numbers"),
    ],
)
def test_a_mistake_in_the_call_is_refused_before_any_fit(long, done, change, options, message):
    with pytest.raises(bt.InputError, match=message):
        bt.forecast_many(change(long), **{"steps": 2} | options)
    assert not done


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        arguments = ["forecast-many", "--steps", "2", "--seed", "1", "--workers", "1", *line.split()]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def written():
    return pd.read_csv("out.csv", parse_dates=["ds"], converters=dict.fromkeys(NUMBERS, float))


def test_the_command_reads_wide_and_long_tables(wide, long, expected, run):
    wide.to_csv("wide.csv")
    long[:160].to_parquet("long.parquet")
    named = long[:160].set_axis(["date", "site", "speed"], axis=1)
    named.to_csv("named.csv", index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
    for line in "wide.csv --column d --column b", "long.parquet", "named.csv --id site":
        run(f"{line} -o out.csv")
        assert_same(written(), expected[:4])
    assert not Path("out.csv.partial").exists()
    assert "give --id" in run("named.csv", 2).stderr
    assert "would be overwritten" in run("wide.csv -o wide.csv", 2).stderr


def test_the_command_takes_future_covariates_from_the_rows_with_no_value(driven, run):
    y, exog, found = driven
    exog.merge(stacked(y), how="left").to_csv("long.csv", index=False)
    run("long.csv --exog x -o out.csv")
    assert_same(written(), found)
    exog[:82].set_index("ds")[["x"]].join(y["a"]).to_csv("wide.csv")
    run("wide.csv --exog x -o out.csv")
    assert_same(written(), found[:2])


def test_the_command_writes_a_field_as_netcdf_or_as_a_table(field, expected, run):
    field[:80, 1:2, :2].to_netcdf("wind.nc")
    run("wind.nc -o out.nc")
    np.testing.assert_array_equal(xr.load_dataset("out.nc")["mean"].T.values.ravel(), expected["mean"][:4])
    header, *rows = run("wind.nc --quantile 0.95").stdout.splitlines()
    assert header == "lat,lon,time,mean,q0.95,status"
    np.testing.assert_allclose([float(row.split(",")[4]) for row in rows], expected["q0.95"][:4])
