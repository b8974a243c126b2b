"""What the commands for many series share: opening their file, and finding where to run."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from bayes_tghar.cli.bundles import typed
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.reading import Reading
from bayes_tghar.errors import InputError

_SECONDS_TO_CONNECT = 10
_MOST_NOTES = 12

names_option = click.option(
    "--variable",
    "-v",
    "--column",
    "names",
    metavar="NAME",
    multiple=True,
    help="The variable, if there are several. For a table, a column; repeatable.  [default: all columns]",
)
workers_option = click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Processes here.  [default: all cores]"
)
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")


def table_options(reading: Reading) -> dict[str, Any]:
    markers = [marker for marker in reading.missing if marker != "none"] if reading.missing else None
    return {"time": reading.time, "missing": markers, "dayfirst": reading.dayfirst, "resample": reading.resample}


def say_notes(notices: Sequence[str]) -> None:
    for notice in notices[:_MOST_NOTES]:
        say(f"Note: {notice}")
    if len(notices) > _MOST_NOTES:
        say(f"Note: There are {len(notices) - _MOST_NOTES:,} more notes. Read a series by itself to see its own.")


@contextlib.contextmanager
def opened(file: Path, names: Sequence[str], reading: Reading) -> Iterator[Any]:
    """A wide table, or a variable that is left in its file."""
    from bayes_tghar.grid.files import engine_of, opened_variable, wide_table

    if (engine := engine_of(file)) is None:
        table, notices = wide_table(file, names, **table_options(reading))
        say(f"Read {table.shape[1]:,} series of {len(table):,} steps.")
        say_notes(notices)
        yield table
        return
    if unused := typed(Reading):
        raise InputError(f"{unused[0]} applies to tables only. Prepare the field with xarray instead.")
    if len(names) > 1:
        raise InputError("A run fits one variable. Give --variable once.")
    with opened_variable(file, engine, names[0] if names else None) as field:
        say(f"Opened {field.name!r}: {' x '.join(f'{size:,} {dim}' for dim, size in field.sizes.items())}.")
        yield field


def check_place(scheduler: str | None, workers: int | None) -> None:
    if scheduler and workers:
        raise InputError("--workers counts processes on this machine, and --scheduler names a cluster. Give one.")


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    from distributed import Client

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check --scheduler.") from None
    with client:
        count = len(client.nthreads())
        say(f"Connected to {address}, with {count:,} workers{'' if count else ': waiting for some'}.")
        yield client
