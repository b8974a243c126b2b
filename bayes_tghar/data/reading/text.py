"""CSV, TSV and tables laid out with spaces: which separator is it?"""

from collections.abc import Sequence
from itertools import islice
from typing import IO

from bayes_tghar.data.reading.columns import SAMPLE_ROWS, Columns
from bayes_tghar.data.reading.decoding import decode
from bayes_tghar.data.reading.layout import VALUES, Layout, find_layout, is_comment
from bayes_tghar.data.reading.rows import NO_TABLE, Rows, as_columns
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.data.reading.splitting import LONE_COLUMN, SPACED, split
from bayes_tghar.errors import InputError

# Commas and spaces also occur within cells, so they come after the separators that seldom do.
_SEPARATORS = ("\t", ";", "|", ",", *SPACED, LONE_COLUMN)


def text_columns(stream: IO[bytes], wanted: Sequence[str], notices: list[str]) -> Columns:
    text = decode(stream, wanted, notices)
    head, size = [], 0
    for line in islice(text.lines(), 2 * SAMPLE_ROWS):
        head.append(line)
        if (size := size + len(line)) > 2**19:
            break
    separator, layout = _separator(head, wanted)

    def rows() -> Rows:
        found = split(text.lines(), separator, len(layout.names), layout.start)
        return found if text.ends_in_newline else _without_cut_cell(found, notices)

    return as_columns(rows, layout, notices, separator)


def _separator(head: list[str], wanted: Sequence[str]) -> tuple[str, Layout]:
    """The first likely separator under which a row of names fits the data, or else the likeliest."""
    probe = [line for line in head if not is_comment([line]) and any(map(str.isdigit, line))][-40:]
    scores = {separator: _digits_in_values(probe, separator) for separator in _SEPARATORS}
    best, found = max(scores.values()), []
    for separator, score in scores.items():
        if score > (0.6 if separator == LONE_COLUMN else 0.3) * best:
            rows = [row for _, row in split(head, separator)]
            if layout := find_layout(rows, wanted, spaced=separator in SPACED):
                worded = layout.names_fit and not any(kind(name) in VALUES for name in layout.names)
                if worded and score >= 0.9 * best:
                    return separator, layout
                found.append(((worded, score), separator, layout))
    if not found:
        raise InputError(NO_TABLE)
    return max(found, key=lambda option: option[0])[1:]


def _digits_in_values(lines: list[str], separator: str) -> int:
    """The right separator leaves nearly every digit in a cell that is a number or a time."""
    rows = [row for line in lines for _, row in split([line], separator)]
    if separator != LONE_COLUMN:
        rows = [row for row in rows if len(row) > 1]
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if kind(cell) in VALUES)


def _without_cut_cell(rows: Rows, notices: list[str]) -> Rows:
    """A short last row with no line ending was cut off, perhaps in the middle of a number."""
    width, last = 0, next(rows)
    for following in rows:
        yield last
        width, last = len(last[1]), following
    line, row = last
    if 0 < len(row) < width and any(map(str.isdigit, row[-1])) and not is_comment(row):
        notices.append(f"The last line, {line}, is cut short. Its final field was left out.")
        row = row[:-1]
    yield line, row
