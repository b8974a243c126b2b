"""`bayes-tghar grid`."""

from pathlib import Path
from typing import Any

import click

from bayes_tghar.cli import fields
from bayes_tghar.cli.fitting import Fitting, fit_options, progress_option, seed_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import Modelling, model_options
from bayes_tghar.cli.output import Output, new_axes, plot_option, write_chart, writing
from bayes_tghar.cli.paths import Destination, check_apart
from bayes_tghar.cli.reading import Reading, reading_options
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

_NETCDF = Destination((".nc",))


@click.command("grid")
@click.argument("file", type=click.Path(path_type=Path))
@fields.names_option
@click.option("--output", "-o", type=_NETCDF, help="Save the fit in this .nc file.  [default: FILE's stem + -grid.nc]")
@click.option("--climatology", type=click.Choice(["dayofyear"]), help="Remove each cell's mean for each day first.")
@model_options
@fit_options
@click.option("--rank", type=int, default=512, show_default=True, metavar="N", help="Patterns kept of the dependence.")
@fields.workers_option
@fields.scheduler_option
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
    fields.check_place(scheduler, options["workers"])

    from bayes_tghar.grid import fit_many
    from bayes_tghar.grid.checkpoint import Checkpoint

    partial = Checkpoint(f"{output}.partial")
    with fields.opened(file, names, reading) as data, fields.connected(scheduler) as client:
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
