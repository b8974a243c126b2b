"""`bayes-tghar backtest`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bayes_tghar.cli.automatic import auto_option, check_auto, stack_of
from bayes_tghar.cli.bundles import bundle
from bayes_tghar.cli.fitting import Fitting, fit_options, progress_option, seed_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import Modelling, model_options
from bayes_tghar.cli.output import Output, output_options, plot_option, write_chart
from bayes_tghar.cli.paths import Destination, check_apart
from bayes_tghar.cli.reading import Reading, reading_options
from bayes_tghar.errors import InputError

if TYPE_CHECKING:
    from bayes_tghar.evaluation import Backtest


@dataclass(frozen=True)
class _Plan:
    window: int
    expanding: bool
    refit_every: int | None
    steps: int | list[int]
    stride: int
    prob: float
    interval: str
    seed: int | None
    progress: bool | None


def _steps(context: click.Context, option: click.Parameter, text: str) -> int | list[int]:
    parts = [part.strip() for part in text.removesuffix(",").split(",")]
    if not all(part.isdecimal() and len(part) < 10 and int(part) for part in parts):
        raise click.BadParameter(f"{text!r} is neither a number of steps, such as 24, nor a list, such as 1,6,24.")
    return list(map(int, parts)) if "," in text else int(text)


_COUNT = click.IntRange(min=1)

_plan_options = bundle(
    "plan",
    _Plan,
    click.option(
        "--window", type=click.IntRange(min=2), default=720, show_default=True, metavar="N", help="Steps a fit sees."
    ),
    click.option("--expanding", is_flag=True, help="Let the window grow from that length, and never drop a value."),
    click.option("--refit-every", type=_COUNT, metavar="N", help="Steps between fits.  [default: always current]"),
    click.option(
        "--steps",
        default="1",
        show_default=True,
        metavar="N",
        callback=_steps,
        help="Score every step ahead up to N, or those in a list such as 1,6,24.",
    ),
    click.option("--stride", type=_COUNT, default=1, metavar="N", help="Forecast from every N-th time only."),
    click.option(
        "--prob", type=float, default=0.95, show_default=True, metavar="P", help="The interval's probability."
    ),
    click.option(
        "--interval",
        type=click.Choice(["central", "shortest"]),
        default="central",
        show_default=True,
        help="Equal tails, or the least width.",
    ),
    seed_option,
    progress_option,
)


def _chart(result: "Backtest", path: Path) -> None:
    from matplotlib.figure import Figure

    panels = 2 + (result.table["step"].nunique() > 1)
    axes = Figure(figsize=(4.5 * panels, 4), layout="constrained").subplots(1, panels)
    result.plot_pit(ax=axes[0])
    result.plot_reliability(ax=axes[1])
    if panels > 2:
        result.plot_horizon(ax=axes[2])
    write_chart(axes, path)


@click.command("backtest")
@click.argument("file")
@_plan_options
@auto_option
@output_options
@click.option(
    "--table",
    type=Destination((".csv", ".json", ".nc")),
    help="Also write every forecast, with its scores, to a .csv, .json or .nc file.",
)
@plot_option
@reading_options
@model_options
@fit_options
def command(
    file: str,
    plan: _Plan,
    auto: bool,
    output: Output,
    table: Path | None,
    plot: Path | None,
    reading: Reading,
    modelling: Modelling,
    fitting: Fitting,
) -> None:
    """Forecast the series in FILE from its own past, and give the mean scores at each step ahead.

    FILE is a text table, xlsx, Parquet or NetCDF file, or - for standard input. The chart has the PIT histogram,
    the reliability diagram and, for several steps, the CRPS at each.

    \b
    Examples:
      bayes-tghar backtest wind.csv --method mle --order 2
      bayes-tghar backtest wind.csv --steps 1,6,24 --stride 13 --table forecasts.csv --plot scores.png
    """
    check_apart([file], [output.path, table, plot])
    from bayes_tghar.arguments import probability
    from bayes_tghar.evaluation import backtest

    probability(plan.prob, "--prob")
    if auto:
        check_auto()
    data = reading.read(file)
    if plan.window >= len(data.series):
        raise InputError(
            f"The series has {len(data.series):,} steps, so a window of {plan.window:,} leaves none to forecast. "
            "Lower --window, or give a longer series."
        )
    model = stack_of(data, modelling, plan.steps) if auto else modelling.model(data)
    result = backtest(model, method=fitting.method, **vars(plan), **fitting.options)
    say(f"Backtest: {len(result.table):,} forecasts from {len(result.fits):,} fits by {result.method}.")
    if modelling.order == "auto" and not auto:
        orders = ", ".join(f"{order} in {count:,}" for order, count in result.fits["order"].value_counts().items())
        say(f"Note: Each fit chose its own order, from its window alone: {orders}.")
    if table:
        Output(table).write(result.table)
    output.write(result.summary(), f"Mean scores, with {100 * plan.prob:g}% {plan.interval} intervals")
    if plot:
        _chart(result, plot)
