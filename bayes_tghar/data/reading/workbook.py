"""Workbooks of Excel and of OpenDocument."""

import re
import struct
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from itertools import islice
from typing import IO, Any

from bayes_tghar.data.reading.columns import Columns, folded, sample_rows
from bayes_tghar.data.reading.layout import find_layout
from bayes_tghar.data.reading.phrases import listed, quoted
from bayes_tghar.data.reading.rows import NO_TABLE, Rows, as_columns
from bayes_tghar.data.reading.source import check_rows, damage_reported
from bayes_tghar.errors import InputError

# Where each zipped format says that its days count from 1904.
_FROM_1904 = {
    "xl/workbook.xml": rb"""date1904\s*=\s*["'](1|true)""",
    "xl/workbook.bin": rb"(?s)\A.{0,200}\x99\x01.[\x01\x09\x21\x29]",
    "content.xml": rb"""null-date[^>]*date-value\s*=\s*["']1904""",
}
_XLS_START, _XLS_DATE_MODE, _XLS_END = rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00", 0x22, 0x0A


def workbook_columns(stream: IO[bytes], wanted: Sequence[str], notices: list[str], stack: ExitStack) -> Columns:
    """The first sheet that has the wanted columns and a table of some length."""
    import python_calamine as calamine

    with damage_reported("a workbook"):
        try:
            book = calamine.CalamineWorkbook.from_filelike(stream)
        except calamine.PasswordError:
            raise InputError("The workbook is protected by a password. Save a copy without one.") from None
        from_1904 = _counts_from_1904(stream)
    stack.callback(book.close)
    best, names, faults = None, [], []
    for about in book.sheets_metadata:
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        try:
            sheet = _sheet(book, about.name)
        except InputError as fault:
            faults.append(fault)
            continue
        head = [row for _, row in islice(_rows(sheet), sample_rows(sheet.width))]
        if layout := find_layout(head, wanted):
            named = len(set(map(folded, wanted)) & set(map(folded, layout.names)))
            merit = (named, about.visible == calamine.SheetVisibleEnum.Visible, min(len(head) - layout.start, 20))
            names.append(about.name)
            if best is None or merit > best[0]:
                best = merit, sheet, layout
    # A sheet that cannot be read may be the one that is meant, unless another has the wanted names.
    if best is None or (faults and not best[0][0]):
        raise faults[0] if faults else InputError(NO_TABLE)
    _, sheet, layout = best
    if others := [name for name in names if name != sheet.name]:
        notices.append(
            f"Read the sheet {quoted(sheet.name)}, not {listed(others)}. To read another, save it by itself."
        )
    return replace(as_columns(partial(_rows, sheet), layout, notices), from_1904=from_1904)


def _sheet(book: Any, name: str) -> Any:
    with damage_reported("a workbook"):
        try:
            return book.get_sheet_by_name(name)
        except Exception as error:
            if "Cell limit" not in str(error):
                raise
    raise InputError(
        f"The sheet {quoted(name)} spans too many cells to be read. Delete what lies far below or to the right of "
        "its table, or copy the table to a new workbook."
    )


def _counts_from_1904(stream: IO[bytes]) -> bool:
    """calamine allows for this in cells formatted as dates, but does not say it for bare day numbers."""
    stream.seek(0)
    if stream.read(2) == b"PK":
        with zipfile.ZipFile(stream) as archive:
            for name in _FROM_1904.keys() & set(archive.namelist()):
                with archive.open(name) as member:
                    return bool(re.search(_FROM_1904[name], member.read(2**22)))
        return False
    content = stream.read()
    at = start.start() if (start := re.search(_XLS_START, content)) else len(content)
    while at + 6 <= len(content):
        record, length, value = struct.unpack_from("<3H", content, at)
        if record in (_XLS_DATE_MODE, _XLS_END):
            return bool(record == _XLS_DATE_MODE and value == 1)
        at += 4 + length
    return False


def _rows(sheet: Any) -> Rows:
    if sheet.start is None:
        return
    # calamine keeps the empty rows above the table, but not the empty columns before it.
    margin = [""] * sheet.start[1]
    with damage_reported("a workbook"):
        for number, values in enumerate(sheet.iter_rows(), 1):
            check_rows(number)
            yield number, margin + [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{value} 00:00:00" if isinstance(value, date) and not isinstance(value, datetime) else str(value)
