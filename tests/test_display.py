from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_tghar.display import Card

OURS = {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}


def everywhere(name):
    table = pd.DataFrame({name: [name]}, pd.Index([name], name=name))
    return Card(name, {name: name}, table, [name])


def test_markup_stays_text_in_every_part():
    name = '<b id="x">wind</b> &amp;'
    page = ElementTree.fromstring(everywhere(name).html())
    assert {each.tag for each in page.iter()} <= OURS
    assert list(page.itertext()) == [name] * 8


@given(st.text(max_size=30))
def test_no_name_brings_a_control_character_or_a_tag(name):
    card = everywhere(f"a{name}\x1b[2J\r\u202e")
    assert not set(card.text()) & {*map(chr, range(32)), "\x7f", "\x85", "\u202e"} - {"\n"}
    assert card.html().count("<") == everywhere("a").html().count("<")


def test_a_long_table_loses_its_middle_and_a_wide_one_its_right():
    lines = Card("t", table=pd.DataFrame(np.arange(10_000)[:, None] + np.zeros(50, int)), rows=4).text().splitlines()
    assert [line.split()[1] for line in lines[3:]] == ["0", "1", "...", "9,998", "9,999"]
    assert lines[2].split() == [*map(str, range(12)), "..."]


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=8))
def test_a_cell_reads_back_near_its_value_and_never_as_zero(values):
    lines = Card("t", table=pd.DataFrame({"a": values})).text().splitlines()[3:]
    shown = [float(line.split()[1].replace(",", "")) for line in lines]
    assert shown == pytest.approx(values, rel=0.05, abs=5.1e-4)
    assert np.array_equal(np.sign(shown), np.sign(values))


def test_nan_is_blank_and_infinity_is_shown():
    lines = Card("t", table=pd.DataFrame({"a": [np.nan, np.inf, 1.5]})).text().splitlines()[3:]
    assert [line.split() for line in lines] == [["0"], ["1", "inf"], ["2", "1.500"]]
