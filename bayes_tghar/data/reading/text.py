"""CSV, TSV and tables laid out with spaces: which separator is it?"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import IO

import numpy as np

from bayes_tghar.data.reading.columns import SAMPLE_ROWS, Columns, check_width
from bayes_tghar.data.reading.decoding import decode
from bayes_tghar.data.reading.layout import VALUES, Layout, find_layout, is_comment, merit
from bayes_tghar.data.reading.rows import NO_TABLE, Rows, as_columns
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.data.reading.splitting import LONE_COLUMN, SPACED, split
from bayes_tghar.errors import InputError

# Commas and spaces also occur within cells, so they come after the separators that seldom do.
_SEPARATORS = ("\t", ";", "|", ",", *SPACED, LONE_COLUMN)


def text_columns(stream: IO[bytes], wanted: Sequence[str], notices: list[str]) -> Columns:
    text = decode(stream, wanted, notices)
    head, size, comments = [], 0, 0
    for line in text.lines():
        head.append(line)
        comments += line.startswith("#")
        if len(head) - comments >= 2 * SAMPLE_ROWS or ((size := size + len(line)) > 2**19 and len(head) >= 8):
            break
    check_width(1 + max(map("".join(head[-1:]).count, "\t;|,")))
    separator, layout = _separator(head, wanted)

    def rows() -> Rows:
        found = split(text.lines(), separator, len(layout.names), layout.start)
        return found if text.ends_in_newline else _without_cut_cell(found, notices)

    return as_columns(rows, layout, notices, separator)


def _separator(head: list[str], wanted: Sequence[str]) -> tuple[str, Layout]:
    """The first likely separator under which a row of names fits the data, or else the likeliest."""
    probe = [line[:4000] for line in head if not is_comment([line]) and any(map(str.isdigit, line))][-40:]
    scores = {separator: _digits_in_values(probe, separator) for separator in _SEPARATORS}
    best, found = max(scores.values()), []
    for separator, score in scores.items():
        if score > (0.6 if separator == LONE_COLUMN else 0.3) * best:
            rows = [row for _, row in split(head, separator)]
            if layout := find_layout(rows, wanted, spaced=separator in SPACED):
                if separator in SPACED:
                    layout = _with_aligned_names(layout, head, SPACED[separator], wanted)
                worded = layout.names_fit and not any(kind(name) in VALUES for name in layout.names)
                if worded and score >= 0.9 * best:
                    return separator, layout
                found.append(((worded, score), separator, layout))
    if not found:
        raise InputError(NO_TABLE)
    return max(found, key=lambda option: option[0])[1:]


def _with_aligned_names(layout: Layout, head: list[str], cell: re.Pattern[str], wanted: Sequence[str]) -> Layout:
    """Where some fields have no name, or some names a space, each word names the field that it stands above."""
    fields = ([match.span() for match in cell.finditer(line)] for line in head[layout.start : layout.start + 50])
    spans = np.array([row for row in fields if len(row) == len(layout.names)])
    if not len(spans) or len(layout.names) > 1000:
        return layout
    left, right, options = spans[..., 0].min(axis=0), spans[..., 1].max(axis=0), []
    for line in head[max(layout.start - 4, 0) : layout.start]:
        names, flush = [""] * len(left), set()
        line = unicodedata.normalize("NFC", line).replace("\xa0", " ")
        for phrase in re.finditer(r"[^\s#]+(?: \S+)*", line):
            over_several = np.sum((left < phrase.end()) & (right > phrase.start())) > 1
            for word in re.compile(r"\S+").finditer(line, *phrase.span()) if over_several else [phrase]:
                i = int(np.argmax(np.minimum(right, word.end()) - np.maximum(left, word.start())))
                names[i] = f"{names[i]} {word[0]}".strip()
                # A name may run on past its column, where its first word stands as a name would.
                ends = (word.start() + len(word[0].split()[0]), word.end())
                before, after = left[i] - word.start(), min((end - right[i] for end in ends), key=abs)
                if not before * after or (min(abs(before), abs(after)) == 1 and min(before, after) < 0):
                    flush.add(i)
        filled = [name for name in names if name]
        # A title, or names that have slipped sideways, meet the columns' edges only by chance.
        aligned = 2 * len(filled) > len(names) and 3 * len(flush) > 2 * len(filled) and "  " in line.strip()
        if layout.names_fit:
            # With a word for each field, only names that plainly pass over some are placed by where they stand.
            aligned &= len(flush) >= max(4, len(filled) - 1) and "" in names and bool(names[0] and names[-1])
        if aligned and all(kind(name) == "text" for name in filled):
            options.append(names)
    if not options:
        return layout
    heading = tuple(cell.findall(line) for line in head[: layout.start][-4:] if line.strip())
    return replace(layout, names=max(options, key=lambda names: merit(names, wanted)), heading=heading, names_fit=True)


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
