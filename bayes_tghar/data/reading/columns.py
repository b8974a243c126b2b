"""What every format is reduced to: named columns, a sample of them, and a way to load the few needed."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.phrases import listed, quoted
from bayes_tghar.errors import InputError

SAMPLE_ROWS = 1000
MAX_WIDTH = 100_000
"""Columns of a file."""
_SAMPLE_CELLS = 1_000_000
TEXT = pd.StringDtype("pyarrow")


@dataclass(frozen=True)
class Columns:
    """`sample` gives a column's first cells, and `load` all the cells of some columns, labelled by position.

    Rows are labelled by line. Text is trimmed, and "" where absent. `decimal` is the decimal mark if the format
    fixes it, or else the delimiter may hint at it. `from_1904` is for a workbook whose day numbers start then.
    """

    names: tuple[str, ...]
    sample: Callable[[int], pd.Series]
    load: Callable[[Sequence[int]], pd.DataFrame]
    decimal: str | None = "."
    delimiter: str | None = None
    from_1904: bool = False

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    def position(self, name: object, option: str) -> int:
        """The column that the user means, forgiving padding, letter case, order of words and units in brackets."""
        wanted = str(name)
        if wanted in self._positions:
            return self._positions[wanted]
        for form in (folded, lambda text: folded(text).strip("#' "), lambda text: sorted(folded(text).split())):
            meant = form(wanted)
            if len(found := [i for i, own in enumerate(self.names) if form(own) == meant]) == 1:
                return found[0]
        if numbered := re.fullmatch(r"column (\d{1,9})|(\S+).* \[(\d{1,9})\]", folded(wanted)):
            i = int(numbered[1] or numbered[3]) - 1
            if 0 <= i < len(self.names) and folded(self.names[i]).startswith(numbered[2] or ""):
                return i
        found = [i for i, own in enumerate(self.names) if folded(wanted) in _shortenings(own)]
        if len(found) == 1:
            return found[0]
        if found:
            rivals = listed(self.names[i] for i in found)
            raise InputError(f"{quoted(wanted)} could mean {rivals}. Give one of them as {option}.")
        if longer := [own for own in self.names if folded(own).startswith(folded(wanted) + " ")]:
            raise InputError(
                f"There is no column {quoted(wanted)}, but there is {listed(longer)}. Give one as {option}."
            )
        close = difflib.get_close_matches(wanted, self.names, 1)
        guess = f" Did you mean {quoted(close[0])}?" if close else ""
        raise InputError(
            f"There is no column {quoted(wanted)}.{guess} For {option}, the file has {listed(self.names)}."
        )


def check_width(width: int) -> None:
    if width > MAX_WIDTH:
        raise InputError(
            f"The table has {width:,} columns, past the limit of {MAX_WIDTH:,}. Save the ones that you need by "
            "themselves, with a row for each time."
        )


def sample_rows(width: int) -> int:
    """How many rows of a table this wide are looked at to tell what its columns hold."""
    return min(SAMPLE_ROWS, max(_SAMPLE_CELLS // max(width, 1), 12))


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct_names(names: Iterable[object]) -> tuple[str, ...]:
    """Names that each pick one column: an absent or repeated one gets the column's number."""
    own = [" ".join(str(name).split()) for name in names]
    counts = Counter(own)
    return tuple(
        f"column {number}" if not name else f"{name} [{number}]" if counts[name] > 1 else name
        for number, name in enumerate(own, 1)
    )


def is_text(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.StringDtype)


def matches(cells: pd.Series, pattern: str) -> np.ndarray:
    """Which cells match in full. pandas may fall back on `re`, which is slow and has other digits."""
    return np.array(pc.match_substring_regex(pa.array(cells), f"^(?:{pattern})$"), bool)


def _shortenings(name: str) -> set[str]:
    name = folded(name)
    return {name, *(name[: bracket.start()].strip() for bracket in re.finditer(r"[(\[]|, ?[^\s(]*[/°%]", name))}
