"""What every format is reduced to: named columns, a sample of them, and a way to load the few needed."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.phrases import listed, quoted
from bayes_tghar.errors import InputError

SAMPLE_ROWS = 1000
TEXT = pd.StringDtype("pyarrow")


@dataclass(frozen=True)
class Columns:
    """Both frames label columns by position and rows by line. Text is trimmed, and "" where absent.

    `decimal` is the decimal mark if the format fixes it, or else the delimiter may hint at it.
    """

    names: tuple[str, ...]
    sample: pd.DataFrame
    load: Callable[[Sequence[int]], pd.DataFrame]
    decimal: str | None = "."
    delimiter: str | None = None

    def position(self, name: object, option: str) -> int:
        """The column that the user means, forgiving padding, letter case and units in brackets."""
        wanted = str(name)
        for form in (str, folded, lambda text: folded(text).lstrip("# ")):
            if len(found := [i for i, own in enumerate(self.names) if form(own) == form(wanted)]) == 1:
                return found[0]
        found = [i for i, own in enumerate(self.names) if folded(wanted) in _shortenings(own)]
        if len(found) == 1:
            return found[0]
        if found:
            rivals = listed(self.names[i] for i in found)
            raise InputError(f"{quoted(wanted)} could mean {rivals}. Give one of them as {option}.")
        close = difflib.get_close_matches(wanted, self.names, 1)
        guess = f" Did you mean {quoted(close[0])}?" if close else ""
        raise InputError(
            f"There is no column {quoted(wanted)}.{guess} For {option}, the file has {listed(self.names)}."
        )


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
    return {name, *(name[: bracket.start()].strip() for bracket in re.finditer(r"[(\[]", name))}
