"""From bytes to lines of text, whatever the encoding and the line ending."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

from charset_normalizer import from_bytes

from bayes_tghar.data.reading.source import check_rows
from bayes_tghar.errors import InputError

MAX_LINE = 2**22
# Lines that may stand above and below the largest table.
_MARGIN = 1000

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")  # which output captured from a terminal keeps
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"),
    *("iso8859_2", "koi8_r", "cp932", "gb18030", "cp949", "big5"),
)


@dataclass(frozen=True)
class Text:
    stream: IO[bytes]
    encoding: str
    ends_in_newline: bool

    def lines(self) -> Iterator[str]:
        for block in _blocks(self.stream, self.encoding):
            yield from io.StringIO(block)


def decode(stream: IO[bytes], wanted: Sequence[str], notices: list[str]) -> Text:
    """Find the encoding, and refuse what is not a table of text. `wanted` are names that it should hold."""
    stream.seek(0)
    head = stream.read(2**16)
    encoding = _wide_encoding(head) or "utf-8"
    _check_is_table(head.decode(encoding, "replace"))
    lines, last, garbled = 0, "", False
    for last in _blocks(stream, encoding):
        lines += last.count("\n")
        check_rows(lines - _MARGIN)
        garbled = garbled or "\ufffd" in last
    if garbled and encoding == "utf-8" and (page := _code_page(stream, wanted)):
        encoding = page
        notices.append(f"The file is not UTF-8, and was read as {page}. If names look wrong, save it as UTF-8.")
    return Text(stream, encoding, last.endswith("\n"))


def _blocks(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """The text in blocks of whole lines."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    stream.seek(0)
    rest = ""
    while block := stream.read(2**18):
        # Joined files leave marks in mid-file; loggers pad with NUL; DOS ends a file with Ctrl-Z.
        text = decoder.decode(block).replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
        whole, newline, rest = (rest + text).rpartition("\n")
        if len(rest) > MAX_LINE:
            raise InputError(f"A line is longer than the limit of {MAX_LINE:,} characters. Give a row a time.")
        if newline:
            yield _COLOURS.sub("", whole) + newline
    if rest := rest + decoder.decode(b"", final=True):
        yield _COLOURS.sub("", rest)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_is_table(head: str) -> None:
    text = head.rstrip("\0")
    if not text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > len(text) / 50:
        raise InputError("The file holds binary data, not a table. Save it as CSV, xlsx, Parquet or NetCDF.")
    if re.match(r'(?i)\ufeff?\s*(<(!doctype|html|\?xml|table)|(\[\s*)?\{\s*")', text):
        raise InputError("The file is HTML, XML or JSON, not a table. Check that the download worked, and ask for CSV.")


def _code_page(stream: IO[bytes], wanted: Sequence[str]) -> str | None:
    """The legacy encoding of the lines that are not ASCII, or None if they are UTF-8 after all."""
    stream.seek(0)
    sample = b""
    while len(sample) < 2**14 and (lines := stream.readlines(2**18)):
        sample += b"".join(line for line in lines if not line.isascii())
    beyond_ascii = len(sample) - len(sample.decode("ascii", "ignore"))
    invalid = len(sample) - len(sample.decode("utf-8", "ignore").encode())
    if invalid < 0.2 * beyond_ascii:
        return None
    names = [name.casefold() for name in wanted if not name.isascii()]
    for page in _CODE_PAGES if names else ():
        if all(name in sample.decode(page, "replace").casefold() for name in names):
            return page
    # Detection is unreliable on a few lone accents and degree signs, which are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
