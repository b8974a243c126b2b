"""`bayes-tghar grid`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from bayes_tghar.cli.bundles import typed
from bayes_tghar.cli.fitting import Fitting, fit_options, progress_option, seed_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import Modelling, model_options
from bayes_tghar.cli.output import Output, new_axes, plot_option, write_chart, writing
from bayes_tghar.cli.paths import Destination, check_apart
from bayes_tghar.cli.reading import Reading, reading_options
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

_NETCDF = Destination((".nc",))
_SECONDS_TO_CONNECT = 10


@click.command("grid")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--variable",
    "-v",
    "--column",
    "names",
    metavar="NAME",
    multiple=True,
    help="The variable, if there are several. For a table, a column; repeatable.  [default: all columns]",
)
@click.option("--output", "-o", type=_NETCDF, help="Save the fit in this .nc file.  [default: FILE's stem + -grid.nc]")
@click.option("--climatology", type=click.Choice(["dayofyear"]), help="Remove each cell's mean for each day first.")
@model_options
@fit_options
@click.option("--rank", type=int, default=512, show_default=True, metavar="N", help="Patterns kept of the dependence.")
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Processes here.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@plot_option
@click.option("--simulate", type=_NETCDF, help="Also write a run of the emulator to this .nc file.")
@click.option("--steps", type=click.IntRange(1, MAX_POINTS), metavar="N", help="Its length.  [default: the data's]")
@reading_options
@seed_option
@progress_option
def command(
    file: Path,
    names: tuple[str, ...],
    output: Path | None,
    modelling: Modelling,
    fitting: Fitting,
    reading: Reading,
    scheduler: str | None,
    plot: Path | None,
    simulate: Path | None,
    steps: int | None,
    **options: Any,
) -> None:
    """Fit a model to every series in FILE: a NetCDF file, a Zarr store, or a table with a column a series.

    Results are written as they come, to a folder beside the output. If the command is stopped, repeat it to go
    on. Standard output gets the number of cells with each status.

    \b
    Examples:
      bayes-tghar grid cesm.nc --variable U10 --climatology dayofyear -o fit.nc --plot maps.png
      bayes-tghar grid stations.csv --method laplace --simulate years.nc --steps 36500 --seed 1
    """
    file = file.expanduser()
    output = output or _NETCDF.convert(f"{file.resolve().stem}-grid.nc", None, None)
    assert output is not None
    check_apart([file], [output, plot, simulate])
    _check_output(output)
    if steps and not simulate:
        raise InputError("--steps is the length of a simulation. Name its file with --simulate.")
    if scheduler and options["workers"]:
        raise InputError("--workers counts processes on this machine, and --scheduler names a cluster. Give one.")

    from bayes_tghar.grid import fit_many
    from bayes_tghar.grid.checkpoint import Checkpoint

    partial = Checkpoint(f"{output}.partial")
    with _opened(file, names, reading) as data, _connected(scheduler) as client:
        options |= _model_arguments(modelling, data) | fitting.options | {"method": fitting.method or "mle"}
        if partial.has_results():
            say(f"Resuming from the partial results in {partial.folder}.")
        fit = fit_many(data, client=client, checkpoint=partial.folder, **options)
        length = _length(data) if simulate else 0
    fit.save(output)
    partial.remove()
    say(f"Wrote {output}.")
    if plot:
        from bayes_tghar.plots.maps import panel_layout

        rows, columns = panel_layout(4 + min(fit.params.sizes["lag"], 2))
        write_chart(fit.plot(ax=new_axes(3.8 * columns, 3 * rows, rows, columns)), plot)
    if simulate:
        _write_simulation(fit.simulate(steps or length, options["seed"], dependence=options["rank"] > 0), simulate)
    Output().write(fit.summary())


def _adapt(options: list[Any]) -> None:
    """Drop the shared options that a grid has no use for, and correct the defaults of the others."""
    options[:] = [option for option in options if option.name not in ("column", "exog", "last")]
    named = {option.name: option for option in options}
    named["kind"].default = "t"
    named[
        "method"
    ].help = "mle (the default), map, male, letter-values or independent; laplace or nuts for a posterior."
    named["seasons"].help = "A period of the mean, in steps or like 24h. Repeatable."


_adapt(command.params)


def _check_output(path: Path) -> None:
    from bayes_tghar.storage.container import format_of

    if path.exists() and path.stat().st_size and format_of(path) != "grid":
        raise InputError(f"{path} is there already, and is not a grid's fit. Delete it, or choose another --output.")


@contextlib.contextmanager
def _opened(file: Path, names: tuple[str, ...], reading: Reading) -> Iterator[Any]:
    from bayes_tghar.grid.files import engine_of, opened_variable, wide_table

    if (engine := engine_of(file)) is None:
        markers = [marker for marker in reading.missing if marker != "none"] if reading.missing else None
        how = {"time": reading.time, "missing": markers, "dayfirst": reading.dayfirst, "resample": reading.resample}
        table, notices = wide_table(file, names, **how)
        say(f"Read {table.shape[1]:,} series of {len(table):,} steps.")
        for notice in notices:
            say(f"Note: {notice}")
        yield table
        return
    if unused := typed(Reading):
        raise InputError(f"{unused[0]} applies to tables only. Prepare the field with xarray instead.")
    if len(names) > 1:
        raise InputError("A run fits one variable. Give --variable once.")
    with opened_variable(file, engine, names[0] if names else None) as field:
        say(f"Opened {field.name!r}: {' x '.join(f'{size:,} {dim}' for dim, size in field.sizes.items())}.")
        yield field


@contextlib.contextmanager
def _connected(address: str | None) -> Iterator[Any]:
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


def _model_arguments(modelling: Modelling, data: Any) -> dict[str, Any]:
    from bayes_tghar.grid.files import has_negative_values

    lower = modelling.lower
    if lower == "auto" and (lower := None if has_negative_values(data) else 0.0) is not None:
        say("Note: No value is negative, so simulations have a floor at 0. --lower none lifts it.")
    return modelling.keywords() | {"seasons": modelling.seasons or (), "lower": lower}


def _length(data: Any) -> int:
    """The steps from the data's first time to their last, absent ones included."""
    from bayes_tghar.data.regular import regular_grid
    from bayes_tghar.grid.field import time_dimension

    index = data.get_index(time_dimension(data)) if hasattr(data, "dims") else data.index
    rows = regular_grid(index, "data")[1]
    return len(index) if rows is None else int(rows.max()) + 1


def _write_simulation(field: Any, path: Path) -> None:
    from bayes_tghar.grid.field import time_dimension
    from bayes_tghar.reports.export import time_coordinate

    time = time_dimension(field)
    field = field.assign_coords({time: time_coordinate(field.get_index(time))}).drop_encoding()
    with writing(path) as draft:
        field.rename(field.name or "value").to_netcdf(draft, engine="h5netcdf")
