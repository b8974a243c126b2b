"""Numbers as they are written, and markers told from real extremes."""

import numpy as np
import pandas as pd
import pytest

from bayes_tghar import InputError

NAN = np.nan
WIND = list(np.random.default_rng(0).gamma(4, 2, 200).round(1))
SMOG = list(np.random.default_rng(0).lognormal(4, 0.6, 200).round())


def table(cells, separator=";"):
    days = pd.date_range("2024-01-01", periods=len(cells))
    return f"date{separator}y\n" + "".join(
        f'{day:%F}{separator}"{cell}"\n' for day, cell in zip(days, cells, strict=True)
    )


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1,234.5", "987"], ",", [1234.5, 987]),
        (["1.234,5", "987"], ";", [1234.5, 987]),
        (["1 234,5", "1\xa0000", "2'000"], ";", [1234.5, 1000, 2000]),
        (["1,234", "987", "1,002"], ",", [1234, 987, 1002]),
        (["1.234", "987", "1.002"], ";", [1234, 987, 1002]),
        (["1,234,567", "1,002"], ",", [1234567, 1002]),
        (["1,234", "2", "3,002"], ";", [1.234, 2, 3.002]),
        (["1,234", "0,987"], ",", [1.234, 0.987]),
        (["1.234", "3.002"], "\t", [1.234, 3.002]),
        (["\u22121.5", "+2", ".5", "1E3", "1.5D2"], ",", [-1.5, 2, 0.5, 1000, 150]),
        (["3.2 m/s", "4 m/s"], ",", [3.2, 4]),
        (["3", "12s", "4.5*", "5 E"], ",", [3, 12, 4.5, 5]),
        (["3", "M", "n/a", "#N/A", "---", "INF", "1e999", "4"], ",", [3, *[NAN] * 6, 4]),
    ],
)
def test_numbers_are_read_as_written(read, check, cells, separator, values):
    check(read(table(cells, separator)), values, "2024-01-01", "D")


def test_other_columns_show_which_mark_is_decimal(read, check):
    check(read("a;b\n1.234;0,5\n2.500;1,25\n", "a"), [1234, 2500])
    check(read("a\tb\n1,234\t0.5\n2,500\t1.25\n", "a"), [1234, 2500])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "2,345"], "decimal mark or a thousands separator"),
        (["1,5", "2.5"], "mixes decimal commas and points"),
        (["3", "calm", "4"], r"line 3: 'calm'.*missing= \(--missing\)"),
        (["3", "<0.5", "4"], "'<0.5'"),
        (["3", "1.2k", "4"], "'1.2k'"),
        (["3 mm", "2 cm", "4 mm"], "text in 3 cells"),
        (["946", "\uff19\uff14\uff16", "4"], "text in 1 cell"),
        (["99.0", "99.0"], "99 was taken for a marker"),
        (["", "NA"], "every cell is a gap"),
    ],
)
def test_doubtful_numbers_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(table(cells, ","), "y")


@pytest.mark.parametrize("places", [[50], [0, 50, 51, 120, 199], range(20, 190)])
@pytest.mark.parametrize("marker", [-999, -9999, -99.9, -200, 99, 999.9, 9999, -32768, 1e20, 9.96921e36])
def test_a_marker_amid_wind_speeds_becomes_a_gap_with_a_count(read, places, marker):
    values = np.array(WIND)
    values[list(places)] = marker
    result = read(table(values))
    assert list(np.flatnonzero(result.series.isna())) == list(places)
    assert f"{len(places)} value" in result.notices[0]


def test_two_markers_in_one_column_are_both_found(read):
    assert read(table([*WIND, 99, 5, 999, 6, -999, 7])).series.isna().sum() == 3


def test_999_is_no_wind_direction(read):
    directions = [*range(0, 361, 5), 999, *range(360, 0, -5)]
    assert read(table(directions)).series.isna().sum() == 1


@pytest.mark.parametrize(
    "values",
    [
        [*SMOG, 610, 994, 999, 720, *SMOG],
        [*SMOG, 350, 999, 420, *SMOG],
        [*SMOG, 500, 999, 999, 999, 600, *SMOG],
        [91000, 95500, 99999, 97200, 93000],
        [*np.linspace(7000, 70000, 50), 99999, 65000],
        [3, 1, -2, -9, -3, 0, 2],
        [3, 1, 0, -9, 1, 2],
        [1008, 1012, 1010, 1009, 999, 1007],
        [60, 72, 85, 99, 99, 99, 90, 70],
        [100, 100, 99, 100],
        [-120, -150, -200, -170, -90],
        [9, 9.9, 3, 2, 1],
        [*WIND, 250.3, *WIND],
    ],
)
def test_a_real_extreme_is_kept(read, values):
    np.testing.assert_allclose(read(table(values)).series, values)


def test_an_unknown_code_is_kept_but_pointed_out(read):
    result = read(table([*WIND, -5555, 3, -5555, -5555]))
    assert result.series.notna().all()
    assert "3 values of -5555 kept as data" in result.notices[0]


@pytest.mark.parametrize(
    ("missing", "values"),
    [
        (["Calm"], [3, 0, -999, NAN, NAN]),
        (["calm", 0], [3, NAN, -999, NAN, NAN]),
        (["calm", "-999.0"], [3, 0, NAN, NAN, NAN]),
    ],
)
def test_given_markers_replace_the_search(read, check, missing, values):
    check(read(table([3, 0, -999, "calm", "NA"]), missing=missing), values, "2024-01-01", "D")


def test_no_markers_keeps_every_number_quietly(read):
    result = read(table([*WIND, -999]), missing=[])
    assert (result.series.iloc[-1], result.notices) == (-999, ())
