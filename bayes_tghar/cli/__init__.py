"""The command `bayes-tghar`. Each subcommand is the `command` of the module of its name, imported when called."""

from importlib import import_module
from typing import Any

import click

from bayes_tghar._version import __version__
from bayes_tghar.cli.exits import failures_reported, prompt_interrupts

_SUMMARIES = {
    "demo": "Fit and forecast a month of real wind, and score the result.",
    "forecast": "Forecast a series in a file.",
    "forecast-many": "Forecast every series of a table or a grid.",
    "fit": "Estimate a model's parameters, and save the fit.",
    "simulate": "Draw new series from a fitted model.",
    "backtest": "Score forecasts against the series' own past.",
    "grid": "Fit every series of a grid or a wide table.",
    "paper": "Repeat the paper's simulation studies.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command if cmd_name in _SUMMARIES else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with prompt_interrupts(), failures_reported():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="bayes-tghar", message="%(prog)s %(version)s")
def main() -> None:
    """Bayesian forecasts of skewed, heavy-tailed time series, such as wind.

    Results go to standard output, as a table at a terminal and otherwise as CSV. All else goes to standard error.

    \b
    Examples:
      bayes-tghar demo
      bayes-tghar forecast mast.csv --column speed --plot fan.png
      bayes-tghar forecast --help
    """
