"""The files that a command writes, checked before any long work."""

import os
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import click

from bayes_tghar.errors import InputError


class Destination(click.ParamType):
    """A file with one of these endings, in a folder that can be written to."""

    name = "file"

    def __init__(self, suffixes: Collection[str], dash: bool = False) -> None:
        self.suffixes, self.dash = suffixes, dash

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path | None:
        if self.dash and value == "-":
            return None
        path, option = Path(os.path.expanduser(value)), param.opts[0] if param else "The file"
        target = Path(os.path.realpath(path))
        if path.suffix.lower() not in self.suffixes:
            raise InputError(f"{option} {value}: the name must end in one of {', '.join(self.suffixes)}.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"{option} {value}: it is read-only or not a plain file. Choose another name.")
        try:
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise InputError(f"{option} {value}: cannot write in {target.parent} ({error.strerror}).") from None
        return path


def _same(first: str | Path, second: str | Path) -> bool:
    first, second = os.path.expanduser(first), os.path.expanduser(second)
    try:
        return os.path.samestat(os.fstat(0) if first == "-" else os.stat(first), os.stat(second))
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_apart(inputs: Iterable[str | Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is an input, by any name, or that is another output."""
    read, written = [path for path in inputs if path], [path for path in outputs if path]
    for i, path in enumerate(written):
        if any(_same(source, path) for source in read):
            raise InputError(f"{path} is an input, and would be overwritten. Choose another name for the result.")
        if any(_same(other, path) for other in written[:i]):
            raise InputError(f"{path} is named for two results. Give each its own file.")
