"""`bayes-tghar forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bayes_tghar.cli.automatic import auto_option, check_auto, stack_fit
from bayes_tghar.cli.horizon import checked_steps, over_time
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.output import Output, new_axes, output_options, plot_option, write_chart
from bayes_tghar.cli.source import Source, history_of, source_options
from bayes_tghar.limits import MAX_STEPS, check_values

if TYPE_CHECKING:
    from bayes_tghar.data.observations import Observations

_STEPS = 24


@click.command("forecast")
@click.option(
    "--steps",
    type=click.IntRange(1, MAX_STEPS),
    metavar="N",
    help=f"How far ahead.  [default: {_STEPS}, or as far as the covariates reach]",
)
@click.option("--prob", type=float, default=0.95, show_default=True, metavar="P", help="The interval's probability.")
@click.option(
    "--interval",
    type=click.Choice(["central", "shortest"]),
    default="central",
    show_default=True,
    help="Equal tails, or the least width.",
)
@click.option("--quantile", "quantiles", type=float, multiple=True, metavar="P", help="Add a quantile. Repeatable.")
@auto_option
@output_options
@plot_option
@source_options
def command(
    source: Source,
    output: Output,
    plot: Path | None,
    auto: bool,
    steps: int | None,
    prob: float,
    interval: str,
    quantiles: tuple[float, ...],
) -> None:
    """Forecast the series in FILE: its mean, its median and an interval at each step ahead.

    FILE is a text table, xlsx, Parquet or NetCDF file, or - for standard input.

    \b
    Examples:
      bayes-tghar forecast wind.csv
      bayes-tghar forecast wind.csv --auto
      bayes-tghar forecast mast.xlsx -c speed --steps 48 --plot fan.png -o forecast.csv
      bayes-tghar forecast newer.csv --fit saved.nc --save saved.nc
    """
    source.check(output.path, plot)
    from bayes_tghar.arguments import probability
    from bayes_tghar.storage.container import format_of

    probability(prob, "--prob")
    levels = [probability(level, "--quantile") for level in dict.fromkeys(quantiles)]

    def check(history: "Observations", draws: int) -> None:
        count = checked_steps(history, steps, _STEPS)
        check_values(count * max(draws, len(levels)), "The steps and draws", "Lower --steps or --draws.")

    if auto or (source.saved and format_of(source.saved) == "stack"):
        check_auto()
        stack = stack_fit(source, steps, _STEPS)
        y, forecast = stack.y, stack.forecast(seed=source.seed)
        rows = sum(lead <= (steps or lead) for lead in stack.steps)
    else:
        fit = source.fit(check)
        y, forecast = fit.y, fit.forecast(rows := checked_steps(history_of(fit), steps, _STEPS), seed=source.seed)
    if gaps := int(y.notna().to_numpy()[::-1].argmax()):
        say(f"Note: The last value is at {y.index[-gaps - 1]}. The forecast starts after the gaps that follow it.")
    table = forecast.to_frame(prob, interval)
    if levels:
        table = table.join(forecast.quantile(levels).add_prefix("q")).rename_axis(columns=None)
    output.write(
        over_time(table.iloc[:rows]), f"Forecast of {y.name or 'the series'}, with {100 * prob:g}% {interval} intervals"
    )
    if plot:
        bands = [*(inner for inner in (0.5, 0.8) if inner < prob), prob]
        write_chart(forecast.plot(prob=bands, method=interval, ax=new_axes()), plot)
