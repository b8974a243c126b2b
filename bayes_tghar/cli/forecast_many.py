"""`bayes-tghar forecast-many`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.cli import fields
from bayes_tghar.cli.fitting import progress_option, seed_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import given_limit, given_seasons
from bayes_tghar.cli.output import Output, output_options, writing
from bayes_tghar.cli.paths import check_apart
from bayes_tghar.cli.reading import Reading, reading_options
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_LEADS

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@click.command("forecast-many")
@click.argument("file", type=click.Path(path_type=Path))
@fields.names_option
@click.option("--id", "key", metavar="NAME", help="A long table's column of series' names.  [default: unique_id]")
@click.option(
    "--steps", type=click.IntRange(1, MAX_LEADS), default=24, show_default=True, metavar="N", help="How far ahead."
)
@click.option(
    "--quantile",
    "quantiles",
    type=float,
    multiple=True,
    default=(0.05, 0.5, 0.95),
    show_default=True,
    metavar="P",
    help="A quantile to give. Repeatable.",
)
@click.option(
    "--season",
    "--seasons",
    "seasons",
    metavar="PERIOD",
    multiple=True,
    callback=given_seasons,
    help="A period, in steps or like 24h, or 'none'. Repeatable.  [default: found in each series]",
)
@click.option(
    "--lower", default="auto", show_default=True, metavar="VALUE", callback=given_limit, help="A floor, or 'none'."
)
@click.option(
    "--upper", default="auto", show_default=True, metavar="VALUE", callback=given_limit, help="A cap, or 'none'."
)
@output_options
@fields.workers_option
@fields.scheduler_option
@reading_options
@seed_option
@progress_option
def command(
    file: Path,
    names: tuple[str, ...],
    key: str | None,
    output: Output,
    scheduler: str | None,
    reading: Reading,
    seasons: tuple[str, ...] | None,
    **options: Any,
) -> None:
    """Forecast every series in FILE, each with its own automatic choice of models.

    FILE is a table with a column a series, a long table with a row for each series and time, a NetCDF file or a Zarr
    store. With --output, results are written as they come to a folder beside it. If the command is stopped, repeat it
    to go on.

    \b
    Examples:
      bayes-tghar forecast-many stations.csv --steps 48 -o forecasts.csv
      bayes-tghar forecast-many sales.parquet --id shop --column units --exog price --steps 14
      bayes-tghar forecast-many era5.nc --variable si10 --quantile 0.99 -o gusts.nc
    """
    check_apart([file := file.expanduser()], [output.path])
    fields.check_place(scheduler, options["workers"])
    options["seasons"] = "auto" if seasons is None else seasons

    import xarray as xr

    from bayes_tghar.grid.checkpoint import Checkpoint
    from bayes_tghar.grid.forecasting import forecast_many

    partial = Checkpoint(f"{output.path}.partial") if output.path else None
    with _opened(file, names, key, reading) as (data, exog), fields.connected(scheduler) as client:
        if partial and partial.has_results():
            say(f"Resuming from the partial results in {partial.folder}.")
        result = forecast_many(
            data, exog=exog, client=client, checkpoint=partial.folder if partial else None, **options
        )
    if isinstance(result, xr.Dataset):
        _write_field(result, output)
    else:
        output.write(result, "Forecasts")
    if partial:
        partial.remove()


command.params[:] = [option for option in command.params if option.name not in ("column", "last")]


@contextlib.contextmanager
def _opened(file: Path, names: tuple[str, ...], key: str | None, reading: Reading) -> Iterator[tuple[Any, Any]]:
    """The series and their covariates. With covariates, the rows after the last value give only those."""
    from bayes_tghar.data.reading.long import read_long
    from bayes_tghar.grid.files import engine_of, wide_table

    how = fields.table_options(reading)
    if engine_of(file) is not None:
        if key:
            raise InputError("--id applies to tables only. Leave it out.")
        with fields.opened(file, names, reading) as field:
            yield field, None
    elif long := read_long(file, key, names[0] if names else None, reading.exog, **how):
        if len(names) > 1:
            raise InputError("A long table has one column of values. Give --column once.")
        table, notes = long
        say(f"Read {table.index.levshape[0]:,} series in {len(table):,} rows.")
        fields.say_notes(notes)
        y = table.iloc[:, 0]
        seen = y.notna()[::-1].groupby(level=0)
        is_past = (seen.cummax() | ~seen.transform("any")).to_numpy()[::-1]
        yield (y[is_past], table.iloc[:, 1:]) if reading.exog else (y, None)
    else:
        try:
            table, notices = wide_table(file, names, **how)
        except InputError as error:
            raise InputError(
                f"{error} If it is a long table, give --id for the column that names each series."
            ) from None
        exog = wide_table(file, reading.exog, **how)[0] if reading.exog else None
        table = table if exog is None else _before_the_future(table.drop(columns=exog.columns, errors="ignore"))
        say(f"Read {table.shape[1]:,} series of {len(table):,} steps.")
        fields.say_notes(notices)
        yield table, exog


def _before_the_future(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.loc[: table.last_valid_index()]


def _write_field(result: "xr.Dataset", output: Output) -> None:
    from bayes_tghar.grid.labels import for_any_reader
    from bayes_tghar.reports.export import time_coordinate

    (time,) = (dim for dim in result["mean"].dims if dim not in result["status"].dims)
    if output.path and output.path.suffix.lower() == ".nc":
        times = time_coordinate(result.get_index(time))
        with writing(output.path) as draft:
            labelled = for_any_reader(result.drop_vars([time])).assign_coords({time: times})
            labelled.drop_encoding().to_netcdf(draft, engine="h5netcdf")
        return
    quantiles = {f"q{level}": result["quantiles"].sel(quantile=level, drop=True) for level in result["quantile"].values}
    table = result.assign(quantiles)[["mean", *quantiles, "status"]].to_dataframe([*result["status"].dims, time])
    output.write(table, "Forecasts")
