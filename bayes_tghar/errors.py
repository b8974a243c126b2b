"""The error and the warning that users can catch, and how a warning finds the user's line."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

_PACKAGE = str(Path(__file__).parent)
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """Data or arguments that cannot be used. The message names the cause and the remedy."""


class UnfitSeries(InputError):
    """A series that no fit can be made of, with a word or two for the cause, by which many can be counted."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class FitWarning(UserWarning):
    """A fit or forecast that was made but should be doubted. The message says what to try."""


class Doubt(NamedTuple):
    """A reason to doubt a fit: a word or two for counting, and a message that says what to try."""

    cause: str
    message: str


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Warn at the first caller outside this package, however deep the call is."""
    if (messages := _COLLECTED.get()) is not None:
        messages.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this package's warnings in a list. Unlike `warnings.catch_warnings`, it leaves other threads alone."""
    messages: list[str] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)
