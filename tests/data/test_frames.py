"""polars and Arrow input gives what the same values give in pandas, at each public entry that takes data."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bayes_tghar as bt
from tests import reference

pytestmark = pytest.mark.filterwarnings("ignore::bayes_tghar.FitWarning")

Y = pd.Series(reference.simulate("e", 123), pd.date_range("2024", periods=123, freq="h", name="time"), name="u")
PAST, NEXT = Y.iloc[:120].drop(Y.index[50]), Y.iloc[120:]


def fit():
    return bt.Model(PAST, "e", 1).fit("mle")


def stacked(to):
    beside = pd.DataFrame({"v": np.sin(np.arange(123.0)), "x": np.cos(np.arange(123.0) / 7)}, Y.index)
    stack = bt.auto(to(PAST), exog=to(beside[["x"]]), others=to(beside[["v"]][:120]))
    return stack.fit("map", seed=1).append(to(NEXT[:2]), others=to(beside[["v"]][120:122])).forecast().median()


ENTRIES = {
    "Model": lambda to: bt.Model(to(PAST), "e", 1).y,
    "backtest": lambda to: bt.backtest(bt.Model(to(PAST), "e", 1), window=117, method="map", seed=1).table["median"],
    "append": lambda to: fit().append(to(NEXT)).forecast(1).median(),
    "crps": lambda to: fit().forecast(3, seed=1).crps(to(NEXT)),
    "logpdf": lambda to: fit().forecast(3, seed=1).logpdf(to(NEXT)),
    "cdf": lambda to: fit().forecast(3, seed=1).cdf(to(NEXT.iloc[::-1])),
    "auto": stacked,
    "fit_many": lambda to: bt.fit_many(to(PAST.to_frame()), order=1, workers=1).params["xi"],
}


@pytest.mark.parametrize("name", ENTRIES)
def test_a_table_with_a_column_of_times_stands_for_a_series(name):
    expected = ENTRIES[name](lambda data: data)
    for convert in (pl.from_pandas, lambda frame: pl.from_pandas(frame).lazy(), pa.Table.from_pandas):
        found = ENTRIES[name](lambda data, convert=convert: convert(data.reset_index()))
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("column", [pl.Series, pa.array, lambda values: pa.chunked_array([values])])
def test_a_column_stands_for_an_array_and_its_nulls_for_gaps(column):
    given, plain = column([0.5, None, 2.0]), np.array([0.5, np.nan, 2.0])
    for use in (
        lambda values: bt.tau(values, 0.3, 0.1),
        lambda values: bt.tau_inverse(values, 0.3, 0.1),
        lambda values: fit().append(values).forecast(1).median(),
        lambda values: fit().forecast(3, seed=1).crps(values),
    ):
        np.testing.assert_array_equal(use(given), use(plain))
