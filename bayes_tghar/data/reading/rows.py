"""From rows of cells, in a text file or a sheet, to columns."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.columns import TEXT, Columns, check_width, distinct_names, sample_rows
from bayes_tghar.data.reading.layout import VALUES, Layout, Row, is_comment
from bayes_tghar.data.reading.phrases import counted, quoted
from bayes_tghar.data.reading.source import check_rows
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.errors import InputError

Rows = Iterator[tuple[int, Row]]

NO_TABLE = (
    "No rows of numbers were found in the file. It needs a row for each time, with a separator between the fields."
)
_BATCH_CELLS = 100_000


def as_columns(rows: Callable[[], Rows], layout: Layout, notices: list[str], delimiter: str | None = None) -> Columns:
    """`rows` starts a pass over all the file's rows, each with its line number."""
    check_width(width := len(layout.names))
    for row in layout.doubtful:
        notices.append(f"The row {quoted(', '.join(row))} was taken for part of the header, not for data.")

    def load(positions: Sequence[int]) -> pd.DataFrame:
        lines, cells = _gathered(_body(rows(), layout, notices), positions)
        return pd.DataFrame({i: _column(cells, own, len(positions)) for own, i in enumerate(positions)}, index=lines)

    lines, cells = _gathered(islice(_body(rows(), layout, []), sample_rows(width)), range(width))

    @cache
    def sample(position: int) -> pd.Series:
        return pd.Series(_column(cells, position, width), index=lines)

    return Columns(distinct_names(layout.names), sample, load, None if delimiter else ".", delimiter)


def _body(rows: Rows, layout: Layout, notices: list[str]) -> Rows:
    """The rows of data, each at least as wide as the header."""
    width, repeats = len(layout.names), 0
    names = {name for name in layout.names if kind(name) == "text"}
    openings = {cell for row in layout.heading for cell in row if kind(cell) == "text"}
    openings |= {row[0] for row in layout.heading}
    for line, row in islice(rows, layout.start, None):
        if not row or (len(row) == 1 and not row[0].strip()):
            # In a lone column, an empty line is how a spreadsheet saves an empty cell.
            if width > 1:
                continue
        elif row[0] in openings or row[0][:1] in "#%/":
            if row in layout.heading and any(kind(cell) == "text" for cell in row):
                repeats += 1
                continue
            if len(names & {cell.strip() for cell in row}) > 1 and "number" not in map(kind, row):
                raise InputError(f"Line {line} starts a table with other columns. Split the file there.")
            if is_comment(row):
                continue
        if len(row) < width:
            row = row + [""] * (width - len(row))
        elif len(row) > width and any(kind(cell) in VALUES for cell in row[width:] if cell):
            raise InputError(
                f"Line {line} has {len(row)} fields, but the table has {width} columns. Correct the line or "
                "the header; a value that contains the separator, such as a decimal comma, needs quotes."
            )
        yield line, row
    if repeats:
        notices.append(f"Skipped {counted(repeats, 'repeated header line')}.")


def _gathered(rows: Rows, positions: Sequence[int]) -> tuple[np.ndarray, pa.Array]:
    """The rows' lines, and their cells at these positions, row after row.

    Only a batch of cells is ever held as Python strings, which are several times the size of Arrow's.
    """
    lines, pick, chunks = array("q"), itemgetter(*positions), []
    while True:
        batch: list[str] = []
        add = batch.extend if len(positions) > 1 else batch.append
        for line, row in islice(rows, 1 + _BATCH_CELLS // len(positions)):
            lines.append(line)
            add(pick(row))
        if not batch:
            break
        check_rows(len(lines))
        chunks.append(pc.utf8_trim_whitespace(pa.array(batch, pa.large_string())))
    if not lines:
        raise InputError(NO_TABLE)
    return np.asarray(lines), pa.concat_arrays(chunks)


def _column(cells: pa.Array, position: int, width: int) -> pd.api.extensions.ExtensionArray:
    return TEXT.__from_arrow__(cells if width == 1 else cells.take(np.arange(position, len(cells), width)))
