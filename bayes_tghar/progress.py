"""Progress of long work, on standard error."""

import contextlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")

_PATIENCE = 1.0


def is_shown(progress: bool | None) -> bool:
    """Whether to show progress. None means: if someone is watching, at a terminal or in a notebook."""
    if progress is not None:
        return bool(progress)
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _bar(progress: bool | None, **options: Any) -> Any:
    from tqdm import tqdm

    return tqdm(file=sys.stderr, leave=bool(progress), **options)


def track(items: Iterable[Item], total: int, description: str, progress: bool | None) -> Iterator[Item]:
    """The items, counted off on a bar. Unless it was asked for, the bar appears only once work proves long."""
    if not is_shown(progress):
        yield from items
        return
    yield from _bar(progress, iterable=items, total=total, desc=description, delay=0 if progress else _PATIENCE)


@contextlib.contextmanager
def status(message: str, progress: bool | None) -> Iterator[None]:
    """Show a message during work that cannot be counted."""
    with _bar(progress, desc=message, bar_format="{desc}") if is_shown(progress) else contextlib.nullcontext():
        yield


@cache
def announce_compiling() -> None:
    """Explain the pause that a first call makes, once a process."""
    if is_shown(None):
        print("bayes-tghar is compiling its kernels. They are kept on disk for next time.", file=sys.stderr)
