"""Wording that the reader's messages share. An option is named for Python and the command line at once."""

from collections.abc import Iterable

COLUMN = "column= (--column)"
TIME = "time= (--time)"
NO_TIME = "time=False (--time none)"
MISSING = "missing= (--missing)"
DAY_ORDER = "dayfirst=True (--dayfirst) or dayfirst=False (--monthfirst)"


def resample_option(step: str) -> str:
    return f"resample={step!r} (--resample {step})"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def became_gaps(number: int) -> str:
    return "became a gap" if number == 1 else "became gaps"


def quoted(text: object) -> str:
    """A file's own text, made short and free of control characters."""
    text = str(text)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listed(texts: Iterable[object], most: int = 50) -> str:
    items = list(texts)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest
