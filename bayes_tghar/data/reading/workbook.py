"""Excel workbooks."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import IO, Any

from bayes_tghar.data.reading.columns import SAMPLE_ROWS, Columns, folded
from bayes_tghar.data.reading.layout import find_layout
from bayes_tghar.data.reading.phrases import listed, quoted
from bayes_tghar.data.reading.rows import NO_TABLE, Rows, as_columns
from bayes_tghar.data.reading.source import check_rows, damage_reported
from bayes_tghar.errors import InputError


def workbook_columns(stream: IO[bytes], wanted: Sequence[str], notices: list[str], stack: ExitStack) -> Columns:
    """The first sheet that has the wanted columns and a table of some length."""
    import openpyxl

    with damage_reported("an xlsx workbook"), warnings.catch_warnings():
        # Its warnings are about styles and extensions, which do not bear on the values.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    stack.callback(book.close)
    tables = []
    for sheet in book.worksheets:
        head = [row for _, row in islice(_rows(sheet), SAMPLE_ROWS)]
        if layout := find_layout(head, wanted):
            named = len(set(map(folded, wanted)) & set(map(folded, layout.names)))
            merit = (named, sheet.sheet_state == "visible", min(len(head) - layout.start, 20))
            tables.append((merit, sheet, layout))
    if not tables:
        raise InputError(NO_TABLE)
    _, sheet, layout = max(tables, key=lambda table: table[0])
    if others := [other.title for _, other, _ in tables if other is not sheet]:
        notices.append(
            f"Read the sheet {quoted(sheet.title)}, not {listed(others)}. To read another, save it by itself."
        )
    return as_columns(partial(_rows, sheet), layout, notices)


def _rows(sheet: Any) -> Rows:
    with damage_reported("an xlsx workbook"):
        # Some programs declare a size that is smaller than the table.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_rows(number)
            yield number, [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
