"""How an object shows itself: a title, some facts and a table, as text or as HTML."""

import math
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from numbers import Integral, Real
from typing import Any

MAX_ROWS = 24
_MAX_COLUMNS = 12
_CELL = 48
_WIDTH = 100
_CUT = "..."
# Controls, direction overrides, lone surrogates and line separators: any could break or disguise the layout.
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")


def printable(value: Any, limit: int = 2000) -> str:
    """One line of at most `limit` characters, with control characters spelled out as Python would."""
    text = "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in _UNPRINTABLE else character
        for character in str(value)[: limit + 1]
    )
    return text if len(text) <= limit else text[: limit - len(_CUT)] + _CUT


def number(value: Any) -> str:
    """A number to four significant figures, a whole one in full, and anything else as `str` has it."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return f"{float(value):,.0f}" if 1e3 <= abs(float(value)) < 1e9 else f"{float(value):.4g}"


def _column(values: list[Any]) -> list[str]:
    """A column's cells. Its floats share their decimals, so that the points line up, and NaN is blank."""
    sizes = [abs(value) for value in values if isinstance(value, float) and math.isfinite(value) and value]
    largest = max(sizes, default=1.0)
    decimals = min(max(4 - math.floor(math.log10(largest)), 0), 3 if largest >= 0.1 else 5)
    least = 10.0 ** (-decimals if decimals >= 3 else 2 - decimals)

    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return printable(number(value), _CELL)
        # A value that the shared decimals would all but lose keeps figures of its own.
        if value and not least <= abs(value) < 1e9:
            return "" if math.isnan(value) else f"{value:.{3 if abs(value) >= 0.01 else 2}g}"
        return f"{value:,.{decimals}f}"

    return [cell(value) for value in values]


def _labels(index: Any) -> list[str]:
    # The index's own strings leave out what all its labels share, such as midnight.
    labels = [", ".join(map(str, each)) for each in index] if index.nlevels > 1 else index.astype(str)
    return [printable(label, _CELL) for label in labels]


def _length(text: str) -> int:
    """Columns of a terminal: two for a wide character, none for a combining one."""
    return sum((unicodedata.east_asian_width(each) in "WF") + (not unicodedata.combining(each)) for each in text)


def _padded(text: str, width: int, left: bool) -> str:
    space = " " * (width - _length(text))
    return text + space if left else space + text


@dataclass(frozen=True, eq=False)
class Card:
    """A title, named facts, a DataFrame and closing notes. All are shown as text, whatever they hold.

    A table of more than `rows` rows loses its middle. Its columns of numbers are rounded alike, with NaN blank;
    give a column of strings to round it yourself.

    Examples
    --------
    >>> print(Card("A series", {"values": 8760, "mean": 7.23456}).text())
    A series
      values  8,760
      mean    7.235
    """

    title: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    table: Any = None
    notes: Sequence[str] = ()
    rows: int = MAX_ROWS

    def _facts(self) -> list[tuple[str, str]]:
        return [(printable(name, _CELL), printable(number(value), 400)) for name, value in self.facts.items()]

    def _columns(self) -> list[tuple[list[str], bool]]:
        """Each column's heading and cells, the index first, and whether it is set to the left."""
        if self.table is None or not len(self.table):
            return []
        table, half = self.table.iloc[:, :_MAX_COLUMNS], self.rows // 2
        if cut := len(table) > self.rows:
            table = table.iloc[[*range(half), *range(-half, 0)]]
        heading = printable(", ".join(str(name) for name in table.index.names if name is not None), _CELL)
        columns = [([heading, *_labels(table.index)], True)]
        for place, name in enumerate(_labels(table.columns)):
            cells = _column(table.iloc[:, place].tolist())
            columns.append(([name, *cells], any(cell[:1].isalpha() and cell != "inf" for cell in cells)))
        if self.table.shape[1] > _MAX_COLUMNS:
            columns.append(([_CUT] * (len(table) + 1), True))
        return [([*cells[: half + 1], *[_CUT] * cut, *cells[half + 1 :]], left) for cells, left in columns]

    def text(self) -> str:
        """The card for a prompt."""
        lines, facts = [printable(self.title, 200)], self._facts()
        width = max((_length(name) for name, _ in facts), default=0)
        for name, value in facts:
            start = f"  {_padded(name, width, True)}  "
            lines.append(textwrap.fill(value, _WIDTH, initial_indent=start, subsequent_indent=" " * (width + 4)))
        if columns := self._columns():
            padded = [[_padded(cell, max(map(_length, cells)), left) for cell in cells] for cells, left in columns]
            lines += ["", *("  ".join(row).rstrip() for row in zip(*padded, strict=True))]
        if self.notes:
            lines += ["", *(textwrap.fill(printable(note), _WIDTH, subsequent_indent="  ") for note in self.notes)]
        return "\n".join(lines)

    def html(self) -> str:
        """The card for a notebook. It sets no colours, so it suits a dark theme too."""
        parts = [f"<p><strong>{escape(printable(self.title, 200))}</strong></p>"]
        if facts := self._facts():
            rows = [_tag("th", name, True) + _tag("td", value, True) for name, value in facts]
            parts.append(f"<table><tbody>{_rows(rows)}</tbody></table>")
        if columns := self._columns():
            rows = [
                "".join(
                    _tag("td" if row and at else "th", cells[row], left) for at, (cells, left) in enumerate(columns)
                )
                for row in range(len(columns[0][0]))
            ]
            parts.append(f"<table><thead>{_rows(rows[:1])}</thead><tbody>{_rows(rows[1:])}</tbody></table>")
        parts += [f"<p>{escape(printable(note))}</p>" for note in self.notes]
        # The classes stop MathJax from typesetting what lies between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tag(tag: str, text: str, left: bool) -> str:
    return f'<{tag} style="text-align:{"left" if left else "right"};padding:.15em .6em">{escape(text)}</{tag}>'


def _rows(rows: list[str]) -> str:
    return "".join(f"<tr>{row}</tr>" for row in rows)
