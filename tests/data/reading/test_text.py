"""A table as people save it reads like the clean one."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_tghar import InputError
from bayes_tghar.data.reading import read_table

ROWS = ["2024-01-30,4.5,1", "2024-01-31,6,2", "2024-02-01,,3", "2024-02-02,3.25,4"]
CLEAN = "date,wind,other\n" + "\n".join(ROWS) + "\n"
EXPECTED = ([4.5, 6, np.nan, 3.25], "2024-01-30", "D")

FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no final newline": CLEAN.rstrip(),
    "NUL padding": CLEAN + "\0" * 500,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",,", ",NA,").replace(",", " ").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("4.5", '"4,5"').replace("3.25", '"3,25"'),
    "bars": CLEAN.replace(",", "|"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded capitals": CLEAN.replace("wind", " WIND ").replace(",", " , "),
    "padded title": "Mast 7,,\nExported,2024-03-01,\n,,\n" + CLEAN,
    "title that is a date": "2024-03-01\n" + CLEAN,
    "units": CLEAN.replace("other\n", "other\n,m/s,1\n"),
    "units in words": CLEAN.replace("other\n", "other\nday,metres per second,count\n"),
    "comments": CLEAN.replace("2024-02-01", "# serviced, 2 h\n2024-02-01"),
    "empty rows": CLEAN.replace("2024-02-01", "\n,,\n  \n2024-02-01"),
    "short row": CLEAN.replace(",,3", ""),
    "absent row": CLEAN.replace("2024-02-01,,3\n", ""),
    "trailing separators": CLEAN.replace(",4\n", ",4,,\n"),
    "newest first": "date,wind,other\n" + "\n".join(ROWS[::-1]),
    "repeated header": CLEAN.replace("2024-02-01", "date,wind,other\n2024-02-01"),
    "footer": CLEAN + "\nMean,4.58,\nSource: our mast\n",
    "note of two lines": CLEAN.replace(",2\n", ',"iced,\nthen cleared"\n'),
    "names lined up with tabs": CLEAN.replace(",", "\t").replace("date\t", "date\t\t").replace("\t\t3", "\tNA\t3"),
    "unnamed and empty columns": "date,,wind,other\n" + "".join(f"{r[:10]},7{r[10:-1]}\n" for r in ROWS),
    "row labels of R": "date,wind,other\n" + "".join(f'"{i}",{row}\n' for i, row in enumerate(ROWS, 1)),
    "aligned with a blank": "date        wind  other\n2024-01-30   4.5      1\n2024-01-31     6      2\n"
    "2024-02-01            3\n2024-02-02  3.25      4\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_table_reads_like_the_clean_one(read, check, form):
    check(read(FORMS[form], "wind"), *EXPECTED)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Böe °", "cp1252"),
        ("Скорость ветра", "cp1251"),
        ("Prędkość", "cp1250"),
        ("風速", "cp932"),
        ("Böe", "cp850"),
    ],
)
def test_a_name_in_a_legacy_code_page_is_found(read, check, name, encoding):
    table = read(CLEAN.replace("wind", name).encode(encoding), name)
    check(table, *EXPECTED)
    assert table.series.name == name
    assert "not UTF-8" in table.notices[0]


def test_repeated_names_are_told_apart_by_the_next_row(read, check):
    check(read(CLEAN.replace("wind,other", "Wind,Wind\n,Speed,Dir"), "Wind Speed"), *EXPECTED)


def test_numbers_below_the_names_are_skipped_with_a_notice(read, check):
    table = read(CLEAN.replace("other\n", "other\n,80,60\n"), "wind")
    check(table, *EXPECTED)
    assert "', 80, 60' was taken for part of the header" in table.notices[0]


def test_a_negative_number_after_a_time_is_not_an_offset(read, check):
    text = "time wind\n2024-01-30T01:00 0,5\n2024-01-30T02:00 -1,5\n2024-01-30T03:00 -16,5\n"
    check(read(text), [0.5, -1.5, -16.5], "2024-01-30 01:00", "h")


def test_a_line_cut_short_gives_a_gap_and_not_half_a_number(read, check):
    table = read(CLEAN + "2024-02-03,1", "wind")
    check(table, [*EXPECTED[0], np.nan], *EXPECTED[1:])
    assert "cut short" in table.notices[0]
    check(read(CLEAN + "2024-02-0", "wind"), *EXPECTED)


def test_a_time_of_day_in_a_spaced_table_stays_with_its_date(read, check):
    check(read("time wind\n2024-01-30 01:00 4\n2024-01-30 02:00 5\n"), [4, 5], "2024-01-30 01:00", "h")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,wind\n2024-01-30,4,5\n2024-01-31,6,1\n", "Line 2 has 3 fields"),
        (CLEAN.replace("3.25", "1,325"), "Line 5 has 4 fields"),
        (CLEAN.replace(",2\n", ',"2\n'), "Line 3 opens a quote"),
        (CLEAN + "date,other,wind\n2024-02-03,5,7.5\n", "Line 6 starts a table with other columns"),
        ("date wind other\n2024-01-30 4.5 1\n2024-01-31 2\n2024-02-01 4.5 1\n", "Line 3 has 2 of"),
        (CLEAN.replace("other\n", "other\n" + "??,3.5,1\n" * 8), "unreadable in 8 rows, first on line 2"),
        ("date,wind\n", "No rows of numbers"),
        ("date,wind,wind\n2024-01-30,1,2\n2024-01-31,1,2\n", r"could mean 'wind \[2\]', 'wind \[3\]'"),
        (CLEAN.replace("wind", "winds"), "Did you mean 'winds'"),
        ("wind\nabout 7.8\n3.1\n4.2\n", "line 2: 'about 7.8'"),
        ("wind\n\uff17\uff0e\uff18\n3.1\n4.2\n", "text in 1 cell"),
    ],
)
def test_a_broken_table_is_refused_with_its_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "wind")


def test_several_numeric_columns_are_listed(read):
    with pytest.raises(InputError, match=r"'wind', 'other'.*column= \(--column\)"):
        read(CLEAN)


def test_a_column_that_starts_late_is_still_a_candidate(read):
    with pytest.raises(InputError, match="2 numeric columns"):
        read("a,b\n" + "1.5,\n" * 1500 + "1.5,2\n")


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        ("4.5\n6\n3\n", None, [4.5, 6, 3]),
        ("wind speed\n4,5\n6\n3,1\n", None, [4.5, 6, 3.1]),
        ("wind\nNA\n4.5\n\n3\n\n\n", None, [np.nan, 4.5, np.nan, 3]),
        ("wind\n\n4.5\n\n6\n\n3\n\n2\n", None, [4.5, 6, 3, 2]),
        ("wind\n" + "NA\n" * 9 + "4.5\n6\n", "wind", [np.nan] * 9 + [4.5, 6]),
        ("wind\nm/s\n4.5\n6\n", None, [4.5, 6]),
        (",wind\n0,4.5\n1,6\n2,3\n", None, [4.5, 6, 3]),
        ("wind,dir\n-,-\n4.5,10\n  \n6,20\n", "wind", [4.5, 6]),
        ("wind,dir\n,10\n4.5,10\n6,20\n", "wind", [np.nan, 4.5, 6]),
        ("1,4.5\n7,6\n", "column 2", [4.5, 6]),
        ("step,wind\n1,4.5\n2,6\n4,3\n", None, [4.5, 6, np.nan, 3]),
    ],
)
def test_without_times_the_rows_are_the_steps(read, check, text, column, values):
    check(read(text, column), values)


@given(
    values=st.lists(st.integers(-8000, 8000).map(lambda n: n / 100 + 0.001), min_size=3, max_size=30),
    separator=st.sampled_from([";", "\t", "|", " ", "   "]),
    mark=st.sampled_from(".,"),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M", "%Y%m%d%H", "%d-%b-%Y %H:%M", "%d.%m.%Y %H:%M:%S"]),
    title=st.sampled_from(["", "Mast 7\n\n", "# 80 m, 2024\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_mix_of_habits_gives_back_what_was_written(values, separator, mark, spelling, title, encoding):
    times = pd.date_range("2024-01-30 20:00", periods=len(values), freq="h")
    rows = [f"{t:{spelling}}{separator}{f'{v:.4f}'.replace('.', mark)}\n" for t, v in zip(times, values, strict=True)]
    series = read_table(BytesIO(f"{title}time{separator}vénto\n{''.join(rows)}".encode(encoding))).series
    np.testing.assert_allclose(series, values, rtol=1e-12)
    assert list(series.index) == list(times)
    assert series.name == "vénto"
