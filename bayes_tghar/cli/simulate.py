"""`bayes-tghar simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.cli.horizon import checked_steps, over_time
from bayes_tghar.cli.output import Output, new_axes, output_options, plot_option, write_chart
from bayes_tghar.cli.source import Source, history_of, source_options
from bayes_tghar.limits import MAX_POINTS, check_values

if TYPE_CHECKING:
    import pandas as pd

    from bayes_tghar.data.observations import Observations

_DRAWN_PATHS = 20


@click.command("simulate")
@click.option(
    "--steps",
    type=click.IntRange(1, MAX_POINTS),
    metavar="N",
    help="The length of a path.  [default: the series' own, or as far as the covariates reach]",
)
@click.option(
    "--paths", type=click.IntRange(1, MAX_POINTS), default=1, show_default=True, metavar="N", help="How many paths."
)
@click.option("--conditional", is_flag=True, help="Continue from the last values, as scenarios of a forecast.")
@output_options
@plot_option
@source_options
def command(
    source: Source, output: Output, plot: Path | None, steps: int | None, paths: int, conditional: bool
) -> None:
    """Draw new series like the one in FILE, a column a path, on the times that follow it.

    The paths are stationary and ignore the last values, unless they are --conditional.

    \b
    Examples:
      bayes-tghar simulate wind.csv --steps 8760 --paths 100 --seed 1 -o years.nc
      bayes-tghar simulate --fit wind.nc --conditional --steps 48 --paths 20 --plot paths.png
    """

    def check(history: "Observations", draws: int) -> None:
        count = checked_steps(history, steps, history.y.size)
        check_values(count * paths, "The steps and paths", "Lower --steps or --paths.")
        check_values(count * draws * conditional, "The steps and draws", "Lower --steps or --draws.")

    source.check(output.path, plot)
    fit = source.fit(check)
    count = checked_steps(history_of(fit), steps, fit.y.size)
    if conditional:
        table = over_time(fit.forecast(count, seed=source.seed).sample(paths, source.seed))
    else:
        table = over_time(fit.simulate(count, paths, seed=source.seed))
    is_array = output.path is not None and output.path.suffix.lower() == ".nc"
    output.write(table if is_array else table.add_prefix("path_"))
    if plot:
        write_chart(_chart(table, fit.y.name), plot)


def _chart(paths: "pd.DataFrame", name: object) -> Any:
    """The first path, over some of the others."""
    from bayes_tghar.plots import style
    from bayes_tghar.plots.times import time_axis

    ax, shown = style.axes(new_axes()), paths.to_numpy()[:, :_DRAWN_PATHS]
    x = time_axis(ax, paths.index)
    for other in shown.T[1:]:
        style.line(ax, x, other, color=style.GREY, alpha=0.3)
    style.line(ax, x, shown[:, 0], color=style.BLUE)
    style.label(ax, y=name, title=f"Simulated paths: {shown.shape[1]} of {paths.shape[1]:,}")
    return ax
