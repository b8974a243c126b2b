"""What the two entry points return and say."""

import io

import numpy as np
import pytest

import bayes_tghar as bt

TEXT = "date,wind,model\n2024-01-01,4,3.5\n2024-01-02,M,5\n2024-01-04,6,-999\n2024-01-05,,7\n"


def test_covariates_share_the_index_and_run_past_the_last_value(read, check):
    table = read(TEXT, covariates=["Model"])
    check(table, [4, np.nan, np.nan, 6, np.nan], "2024-01-01", "D")
    assert table.covariates.index.equals(table.series.index)
    np.testing.assert_array_equal(table.covariates["model"], [3.5, 5, np.nan, np.nan, 7])


def test_the_description_gives_column_span_step_and_gaps(read):
    table = read(TEXT, "wind")
    assert table.covariates is None
    assert table.description == "'wind': 2024-01-01 00:00:00 to 2024-01-05 00:00:00, 5 steps of 1D, 3 gaps"


def test_read_series_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="1 cell of 'M' became") as caught:
        series = bt.read_series(io.StringIO(TEXT), "wind")
    assert [(warning.category, warning.filename) for warning in caught] == [(UserWarning, __file__)]
    assert series.name == "wind"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": ["wind"]}, "one column"),
        ({"column": "date"}, "has text"),
        ({"dayfirst": "yes"}, "dayfirst must be"),
        ({"time": 3}, "time must be"),
        ({"missing": [None]}, "missing must be"),
        ({"resample": 5}, "resample must be"),
        ({"column": "wind", "covariates": ["wind"]}, "named twice"),
        ({"column": "wind", "time": "wind"}, "both"),
    ],
)
def test_a_wrong_argument_is_named(read, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(TEXT, **options)
