"""From rows of cells, in a text file or a sheet, to columns."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.columns import SAMPLE_ROWS, TEXT, Columns, distinct_names
from bayes_tghar.data.reading.layout import VALUES, Layout, Row, is_comment
from bayes_tghar.data.reading.phrases import counted, quoted
from bayes_tghar.data.reading.source import check_rows
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.errors import InputError

Rows = Iterator[tuple[int, Row]]

NO_TABLE = "No rows of numbers were found in the file. It needs a column of values, with a row for each time."
_BATCH_CELLS = 100_000


def as_columns(rows: Callable[[], Rows], layout: Layout, notices: list[str], delimiter: str | None = None) -> Columns:
    """`rows` starts a pass over all the file's rows, each with its line number."""
    for row in layout.doubtful:
        notices.append(f"The row {quoted(', '.join(row))} was taken for part of the header, not for data.")

    def load(positions: Sequence[int]) -> pd.DataFrame:
        return _gather(_body(rows(), layout, notices), positions)

    sample = _gather(islice(_body(rows(), layout, []), SAMPLE_ROWS), range(len(layout.names)))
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


def _gather(rows: Rows, positions: Sequence[int]) -> pd.DataFrame:
    """Only a batch of cells is ever held as Python strings, which are several times the size of Arrow's."""
    chunks: dict[int, list[pa.Array]] = {position: [] for position in positions}
    lines, pick = array("q"), itemgetter(*positions)
    while True:
        batch: list[str] = []
        add = batch.extend if len(positions) > 1 else batch.append
        for line, row in islice(rows, 1 + _BATCH_CELLS // len(positions)):
            lines.append(line)
            add(pick(row))
        if not batch:
            break
        check_rows(len(lines))
        for first, chunk in enumerate(chunks.values()):
            cells = pa.array(batch[first :: len(positions)], pa.large_string())
            chunk.append(pc.utf8_trim_whitespace(cells))
    if not lines:
        raise InputError(NO_TABLE)
    columns = {i: TEXT.__from_arrow__(pa.chunked_array(chunk)) for i, chunk in chunks.items()}
    return pd.DataFrame(columns, index=np.asarray(lines))
