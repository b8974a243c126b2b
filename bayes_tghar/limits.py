"""Sizes past which work is refused at once, each well above real use."""

import os

from bayes_tghar.errors import InputError

MAX_POINTS = 10_000_000
"""Rows of a file or a series, and steps of the time grid that its first and last times imply."""

MAX_ORDER = 100

MAX_LAG = 1000
"""The longest lag of the seasonal factors, multiplied out."""

MAX_COLUMNS = 500
"""Columns of seasons, trend, splines and covariates, all told."""

MAX_STEPS = 1_000_000
"""Steps of a forecast."""

MAX_LEADS = 2000
"""Leads of a stack, each of which has its own weights."""

MAX_DRAWS = 1_000_000

MAX_VALUES = 100_000_000
"""Numbers in one table, such as steps by paths or times by columns: 800 MB."""


def check_values(count: int, what: str, remedy: str) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{what} make {count:,} values, past the limit of {MAX_VALUES:,}. {remedy}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
