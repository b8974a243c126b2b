"""From a column of text to numbers: decimal commas, thousands, units, flags and words for "no value"."""

import numpy as np
import pandas as pd
import pyarrow as pa

from bayes_tghar.data.reading.columns import Columns, is_text, matches
from bayes_tghar.data.reading.phrases import COLUMN, MISSING, became_gaps, counted, listed, quoted
from bayes_tghar.data.reading.spellings import NO_VALUE
from bayes_tghar.errors import InputError

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SPACE = "[ '\u2019\xa0\u202f\u2009]"
_NUMBER = {
    mark: rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{group}]|{_SPACE})\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)" + _EXPONENT
    for mark, group in (".,", ",.")
}
_EITHER = f"(?:{_NUMBER['.']}|{_NUMBER[',']})"
_SUFFIX = r" ?[A-Za-z%°µ*#][^\s,;:]*"
# Not k, M or B, which may multiply, nor N, S or W, which may give a sign.
_FLAG = r" ?(?:[*#]+|[ac-jln-zAC-JLO-RT-VX-Z])"


def to_floats(cells: pd.Series) -> np.ndarray:
    """Plainly written numbers, and NaN for all else."""
    if not is_text(cells):
        return cells.to_numpy(float) if cells.dtype.kind in "fiub" else np.full(len(cells), np.nan)
    plain = cells.where(matches(cells, _PLAIN))
    return np.array(pa.array(plain).cast(pa.float64()), float)


def looks_numeric(cells: pd.Series) -> np.ndarray:
    if not is_text(cells):
        return np.isfinite(to_floats(cells))
    return matches(cells.str.replace("\u2212", "-"), f"{_EITHER}(?:{_SUFFIX})?")


def says_nothing(cells: pd.Series) -> np.ndarray:
    return (cells.str.lower().isin(NO_VALUE) if is_text(cells) else cells.isna()).to_numpy(bool)


def parse_numbers(
    cells: pd.Series, name: str, columns: Columns, missing: frozenset[str], notices: list[str]
) -> np.ndarray:
    """The column as floats. Words for no value, and those in `missing`, are NaN; other text is refused."""
    if is_text(cells):
        values = _from_text(cells, name, columns, missing, notices)
    elif cells.dtype.kind in "fiub":
        values = cells.to_numpy(float, copy=True)
    else:
        raise InputError(f"{quoted(name)} holds times, not numbers. Choose another with {COLUMN}.")
    if (infinite := np.isinf(values)).any():
        notices.append(f"{quoted(name)}: {counted(infinite.sum(), 'infinite value')} {became_gaps(infinite.sum())}.")
    return np.where(infinite, np.nan, values)


def _from_text(
    cells: pd.Series, name: str, columns: Columns, missing: frozenset[str], notices: list[str]
) -> np.ndarray:
    absent = cells.str.lower().isin(NO_VALUE | missing).to_numpy(bool)
    if len(words := cells[absent & (cells != "").to_numpy(bool)]):
        notices.append(
            f"{quoted(name)}: {counted(len(words), 'cell')} of {listed(words.unique(), 5)} {became_gaps(len(words))}."
        )
    values = np.full(len(cells), np.nan)
    text = cells[~absent]
    if not matches(text, _PLAIN).all():
        text = _without_suffixes(text.str.replace("\u2212", "-"), name, notices)
    elif columns.decimal == "." or columns.delimiter == "," or not _either_way(text, "."):
        values[~absent] = to_floats(text)
        return values
    mark = _decimal_mark(text, name, columns, notices)
    text = text.str.replace(f"[{',' if mark == '.' else '.'}]|{_SPACE}", "", regex=True)
    values[~absent] = to_floats(text.str.replace(",", ".").str.replace("[dD]", "e", regex=True))
    return values


def _without_suffixes(text: pd.Series, name: str, notices: list[str]) -> pd.Series:
    """Drop a unit that every number carries, or one-letter quality flags."""
    odd = text[~matches(text, _EITHER)]
    if odd.empty:
        return text
    suffixes = odd.str.replace(f"^{_EITHER}", "", regex=True)
    unit = len(odd) == len(text) and suffixes.nunique() == 1 and matches(suffixes, _SUFFIX).all()
    refused = odd[(suffixes == odd).to_numpy(bool) | ~(unit | matches(suffixes, _FLAG))]
    if len(refused):
        remedy = f"If that means no value, list it in {MISSING}; otherwise correct it."
        raise InputError(
            f"{quoted(name)} has text in {counted(len(refused), 'cell')}, first on line {refused.index[0]}: "
            f"{listed(refused.unique(), 5)}. {remedy if len(refused) < len(text) else 'It holds no numbers.'}"
        )
    notices.append(
        f"{quoted(name)}: {counted(len(odd), 'number')} kept without the {listed(suffixes.unique(), 5)} after them."
    )
    return text.str.replace(f"^({_EITHER}).*$", r"\1", regex=True)


def _either_way(text: pd.Series, mark: str) -> bool:
    """Whether the mark occurs, and could always separate thousands."""
    marked = text[text.str.contains(mark, regex=False).astype(bool)]
    return len(marked) > 0 and bool(matches(marked, rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}").all())


def _decimal_mark(text: pd.Series, name: str, columns: Columns, notices: list[str]) -> str:
    fits = {mark: matches(text, pattern) for mark, pattern in _NUMBER.items()}
    possible = [mark for mark in fits if fits[mark].all()]
    if not possible:
        comma, point = text[~fits["."]], text[~fits[","]]
        raise InputError(
            f"{quoted(name)} mixes decimal commas and points: {quoted(comma.iloc[0])} on line "
            f"{comma.index[0]}, {quoted(point.iloc[0])} on line {point.index[0]}. "
            "Write them all one way."
        )
    samples = map(columns.sample, range(min(len(columns.names), 200)))
    others = pd.concat([text.iloc[:1000], *filter(is_text, samples)])
    if possible == [","] and columns.delimiter == "," and matches(others, r"[-+]?0\d{3,},\d").any():
        raise InputError(
            f"{quoted(name)} packs a value and a quality code in one cell, as in {quoted(text.iloc[0])}. "
            "Put the value in a column of its own."
        )
    used = [mark for mark in ".," if _either_way(text, mark)]
    if len(possible) == 1 or not used:
        return possible[0]
    point, comma = (matches(others, pattern) for pattern in _NUMBER.values())
    if (point & ~comma).any() != (comma & ~point).any():
        return "." if (point & ~comma).any() else ","
    return _settle(text, name, used[0], columns.delimiter, notices)


def _settle(text: pd.Series, name: str, mark: str, delimiter: str | None, notices: list[str]) -> str:
    """1,234 with no other clue in the file: is it near the column's whole numbers as 1.234 or as 1234?"""
    marked = text.str.contains(mark, regex=False).astype(bool)
    example = text[marked].iloc[0]
    whole = np.abs(to_floats(text[~marked]))
    whole = whole[whole > 0]
    if len(whole):
        small = np.median(np.abs(to_floats(text[marked].str.replace(",", "."))))
        decimal = bool(np.median(whole) < np.sqrt(1000) * small or whole.max() >= 1000)
        if decimal and len(whole) > len(text) / 2 and whole.max() < 1000:
            # Three decimals seldom come out whole, so these may as well be rare peaks past a thousand.
            raise _undecided(name, example)
    elif mark == "." or delimiter == ";":
        decimal = True
    else:
        raise _undecided(name, example)
    if mark == "," or not decimal or delimiter == ";":
        reading = example.replace(mark, "." if decimal else "")
        notices.append(f"{quoted(name)}: numbers such as {quoted(example)} were read as {reading}.")
    return mark if decimal else ("." if mark == "," else ",")


def _undecided(name: str, example: str) -> InputError:
    return InputError(
        f"In {quoted(name)}, {quoted(example)} could have a decimal mark or a thousands separator. Save the "
        "file with commas between columns, decimal points and no thousands separators."
    )
