"""Workbooks in each format, and other libraries' tables."""

import datetime
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from bayes_tghar import InputError
from bayes_tghar.data.frames import as_pandas, has_labels
from bayes_tghar.data.reading import read_table

TIMES = pd.date_range("2024-01-30", periods=30, freq="h", name="time")
VALUES = np.where(np.arange(30) == 3, np.nan, np.arange(30) / 4 + 1)
FRAME = pd.DataFrame({"wind": VALUES}, TIMES)


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def xlsx(rows, from_1904=False, **cells):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    return saved(book.save)


def xls(rows, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i, j, value, *([dated] if isinstance(value, datetime.datetime) else []))
    return saved(book.save)


def table(times):
    return [("time", "wind"), *((time, None if np.isnan(v) else v) for time, v in zip(times, VALUES, strict=True))]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_and_bare_day_numbers_follow_the_workbooks_own_count(read, check, write, from_1904):
    days = (TIMES - pd.Timestamp("1904-01-01" if from_1904 else "1899-12-30")) / pd.Timedelta(days=1)
    for times in (TIMES.to_pydatetime(), days):
        check(read(write(table(times), from_1904)), VALUES, TIMES[0], "h")


def test_an_opendocument_sheet_is_read(read, check):
    check(read(saved(lambda file: FRAME.to_excel(file, engine="odf"))), VALUES, TIMES[0], "h")


def test_merged_names_over_heights_are_told_apart(read, check):
    frame = pd.concat({("wind", 10): FRAME["wind"] / 2, ("wind", 80): FRAME["wind"]}, axis=1)
    check(read(saved(frame.to_excel), "wind 80"), VALUES, TIMES[0], "h")


def test_a_cell_in_the_far_corner_is_refused_before_the_sheet_is_laid_out(read):
    with pytest.raises(InputError, match="spans too many cells"):
        read(xlsx(table(TIMES.to_pydatetime()), XFD1048576=1))


ARROW = pa.Table.from_pandas(FRAME.reset_index()).replace_schema_metadata()
TABLES = {
    "polars": lambda: pl.from_arrow(ARROW),
    "lazy polars": lambda: pl.from_arrow(ARROW).lazy(),
    "polars with categories": lambda: pl.from_arrow(ARROW).with_columns(site=pl.lit("A").cast(pl.Categorical)),
    "Arrow": lambda: ARROW,
    "Arrow batch": lambda: ARROW.to_batches()[0],
}


@pytest.mark.parametrize("name", TABLES)
def test_another_librarys_table_is_read_and_converted(check, name):
    check(read_table(TABLES[name]()), VALUES, TIMES[0], "h")
    frame = as_pandas(TABLES[name]())
    assert list(frame.index) == list(TIMES)
    np.testing.assert_array_equal(frame["wind"], VALUES)


def test_a_feather_file_is_read(read, check):
    check(read(saved(pl.from_arrow(ARROW).write_ipc)), VALUES, TIMES[0], "h")


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda values: pa.chunked_array([values])])
def test_another_librarys_column_has_no_labels(check, make):
    np.testing.assert_array_equal(as_pandas(make([1, None, 3])), np.array([1, np.nan, 3]), strict=True)
    check(read_table(make([1, None, 3])), [1, np.nan, 3])


def test_a_table_without_times_is_marked_to_be_matched_by_position():
    assert not has_labels(as_pandas(pl.DataFrame({"x": [1, 2]})))
    assert has_labels(as_pandas(ARROW))
    assert list(as_pandas(ARROW, indexed=False)) == ["time", "wind"]


def test_familiar_data_come_back_untouched_and_narwhals_is_not_imported():
    code = (
        "import sys, numpy, pandas; from bayes_tghar.data.frames import as_pandas; "
        "assert all(as_pandas(x) is x for x in (None, [1], numpy.ones(2), pandas.Series([1]), pandas.DataFrame())); "
        "print('narwhals' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
