"""From lines to rows of cells, for a given separator."""

import csv
import re
from collections.abc import Iterable

from bayes_tghar.data.reading.layout import VALUES, Row, is_comment
from bayes_tghar.data.reading.rows import Rows
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.errors import InputError

# A cell of a table that is laid out with spaces, by what separates the cells.
SPACED = {
    "spaces": re.compile(r'"[^"]*"|\S+'),
    "spaces, except before a time of day": re.compile(r'"[^"]*"|\S+(?: \d\d?:\d\d\S*(?: [AaPp][Mm]\b)?)?'),
    "two spaces": re.compile(r"\S+(?: \S+)*"),
}
LONE_COLUMN = "\x1f"


def split(lines: Iterable[str], separator: str, width: int | None = None, start: int = 0) -> Rows:
    """Rows with their line numbers. Once the table's `width` and `start` are known, its rows are checked."""
    if separator in SPACED:
        return _spaced(lines, SPACED[separator], width, start)
    return _delimited(lines, separator, check=width is not None)


def _delimited(lines: Iterable[str], delimiter: str, check: bool) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if check and reader.line_num > line + 1 and any(_swallowed(cell, delimiter) for cell in row):
                raise csv.Error
            yield line + 1, row
            line = reader.line_num
    except csv.Error:
        if check:
            raise InputError(
                f"Line {line + 1} opens a quote that is not closed, or has an enormous field. Correct it."
            ) from None


def _swallowed(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell runs on over rows of data, and is not just a note of several lines."""
    later = cell.split("\n")[1:]
    return any(kind(part) in VALUES for line in later for part in line.split(delimiter)[:3])


def _spaced(lines: Iterable[str], cell: re.Pattern[str], width: int | None, start: int) -> Rows:
    plain, full = cell is SPACED["spaces"], ""
    for number, line in enumerate(lines, 1):
        quoted = '"' in line
        row = line.split() if plain and not quoted else cell.findall(line)
        if quoted:
            row = [text.strip('"') for text in row]
        if width is not None and number > start:
            if len(row) == width:
                full = line
            elif 0 < len(row) < width and line.endswith("\n"):
                row = _place(row, line, full, cell, width, number)
        yield number, row


def _place(row: Row, line: str, full: str, cell: re.Pattern[str], width: int, number: int) -> Row:
    """Put the cells of a short row in their columns, which only their alignment can tell."""
    kinds = [kind(text) for text in row]
    if is_comment(row) or "number" not in kinds or (kinds[0] == "text" and kind(full.split(" ")[0]) != "text"):
        return row
    if len(single := line.rstrip("\n").split(" ")) == width and "  " not in full:
        return single
    for edge in (re.Match.end, re.Match.start) if "  " in full else ():
        columns = {edge(match): i for i, match in enumerate(cell.finditer(full))}
        places = [columns.get(edge(match)) for match in cell.finditer(line)]
        if None not in places:
            placed = dict(zip(places, row, strict=True))
            return [placed.get(i, "") for i in range(width)]
    raise InputError(
        f"Line {number} has {len(row)} of the table's {width} fields, and spaces do not show which are "
        "absent. Write NA in their place."
    )
