"""`bayes-tghar fit`."""

from dataclasses import replace
from pathlib import Path

import click

from bayes_tghar.cli.output import Output, new_axes, output_options, plot_option, write_chart
from bayes_tghar.cli.source import Source, source_options
from bayes_tghar.errors import InputError


@click.command("fit")
@output_options
@plot_option
@source_options
def command(source: Source, output: Output, plot: Path | None) -> None:
    """Estimate the parameters for the series in FILE, and print a row for each.

    --save, or --output with a .nc name, keeps the whole fit for --fit, bayes_tghar.load and ArviZ. --plot draws
    checks of the fit against its data.

    \b
    Examples:
      bayes-tghar fit wind.csv --save wind.nc --plot checks.png
      bayes-tghar fit wind.csv --kind t --order 2 --season 12h --season 24h --method mle
      bayes-tghar fit --fit wind.nc
    """
    if output.path and output.path.suffix.lower() == ".nc":
        if source.save:
            raise InputError("--save and --output with a .nc name both save the fit. Give one of them.")
        source, output = replace(source, save=output.path), Output()
    source.check(output.path, plot)
    fit = source.fit()
    output.write(fit.summary())
    if plot:
        write_chart(fit.plot_diagnostics(ax=new_axes(12, 9.5, 3, 3)), plot)
