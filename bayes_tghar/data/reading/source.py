"""From a path, standard input or a file object to unpacked bytes that can be read more than once."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Literal

from bayes_tghar.data.cf import netcdf_engine
from bayes_tghar.data.reading.phrases import listed
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

Source = str | os.PathLike[str] | IO[bytes]
Format = Literal["text", "workbook", "parquet", "feather", "netcdf"]

MAX_BYTES = 4 * 2**30
# Tables of measurements shrink 5 to 50 times. A large file that shrank far more holds something else.
MAX_EXPANSION = 200
_IN_MEMORY = 64 * 2**20

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_UNPACKERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}
_FORMATS: dict[bytes, Format] = {
    b"PAR1": "parquet",
    b"ARROW1": "feather",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
}
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"GRIB\x00": "GRIB",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
}


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Turn a library's failure into an InputError: on damaged bytes they raise almost any type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a library written in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"The file cannot be read as {what} ({cause}). It may be damaged or cut short: download or save it again."
        ) from error


def check_rows(rows: int) -> None:
    if rows > MAX_POINTS:
        raise InputError(f"The file has more than the limit of {MAX_POINTS:,} rows. Read a part of it.")


def open_source(source: Source, stack: ExitStack) -> tuple[IO[bytes], Format]:
    """The unpacked content and its format, which its first bytes tell. `stack` closes what is opened."""
    stream = _open(source, stack)
    # Twice, because a download is sometimes compressed again on its way.
    for _ in range(2):
        stream = _unpack(stream, stack)
    start = _start(stream)
    if not start:
        raise InputError("The file is empty. Check that the download or export finished.")
    for magic, what in _FOREIGN.items():
        if start.startswith(magic):
            raise InputError(f"The file is {what}. Save it as CSV, xlsx, Parquet or NetCDF.")
    if netcdf_engine(start):
        return stream, "netcdf"
    return stream, next((name for magic, name in _FORMATS.items() if start.startswith(magic)), "text")


def _open(source: Any, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("'-' means standard input, but nothing is piped in. Give a file's path.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        with damage_reported("a stream"):
            return _copy(source, stack)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"path must be a path, '-', an open file, or a polars or Arrow table, not {type(source).__name__}."
        )
    name = os.fsdecode(source)
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        raise InputError("Only local files are read, not URLs. Download the file and give its path.")
    path = Path(os.path.expanduser(name))
    try:
        if path.is_dir():
            raise InputError(f"{name!r} is a folder. Give the path of one file.")
        stream = stack.enter_context(path.open("rb"))
        return stream if path.is_file() else _copy(stream, stack)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open {name[:300]!r}: {cause}. Check the path.") from error


def _unpack(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    limit = _limit(stream.seek(0, io.SEEK_END))
    start = _start(stream)
    for magic, unpacker in _UNPACKERS.items():
        if start.startswith(magic):
            with damage_reported("a compressed file"), unpacker(stream) as unpacked:
                return _copy(unpacked, stack, packed=stream)
    if not start.startswith(b"PK\x03\x04"):
        return stream
    with damage_reported("a workbook or a zip archive"), zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise _too_large(limit)
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
            return stream
        if len(names) != 1:
            raise InputError(f"The zip archive holds {listed(names, 20)}. Unpack it and give one file.")
        with archive.open(names[0]) as member:
            return _copy(member, stack, packed=stream)


def _limit(packed_size: int) -> int:
    return min(MAX_BYTES, max(_IN_MEMORY, MAX_EXPANSION * packed_size))


def _copy(stream: Any, stack: ExitStack, packed: IO[bytes] | None = None) -> IO[bytes]:
    """The limit follows the `packed` bytes read so far, so that a bomb is stopped at its start."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
    while block := stream.read(2**20):
        copy.write(block.encode() if isinstance(block, str) else block)
        if copy.tell() > (limit := MAX_BYTES if packed is None else _limit(packed.tell())):
            raise _too_large(limit)
    return copy


def _too_large(limit: int) -> InputError:
    return InputError(
        f"The file unpacks to more than the limit of {limit / 2**20:,.0f} MB. "
        "If it is a real table, give it as a CSV file that is not packed."
    )


def _start(stream: IO[bytes]) -> bytes:
    stream.seek(0)
    start = stream.read(8)
    stream.seek(0)
    return start
