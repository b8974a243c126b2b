"""`bayes-tghar demo`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from bayes_tghar.cli.fitting import Fitting, describe, progress_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import describe as describe_model
from bayes_tghar.cli.output import CHART, new_axes, write_chart
from bayes_tghar.display import Card

if TYPE_CHECKING:
    import pandas as pd

    from bayes_tghar.api.forecast import Forecast

_MONTH, _STEPS = "2017-06", 24


def _scores(forecast: "Forecast", observed: "pd.Series") -> dict[str, object]:
    ends = forecast.interval()
    return {
        "CRPS": forecast.crps(observed).mean(),
        "log score": -forecast.logpdf(observed).mean(),
        "MAE": (forecast.median() - observed).abs().mean(),
        "95% width": (ends["upper"] - ends["lower"]).mean(),
        "inside": f"{observed.between(ends['lower'], ends['upper']).sum()} of {observed.count()}",
    }


@click.command("demo")
@click.option("--kind", type=click.Choice(["e", "t"]), default="e", show_default=True, help="Which of the two models.")
@click.option(
    "--method", type=click.Choice(["nuts", "laplace"]), default="nuts", show_default=True, help="For the posterior."
)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True, metavar="N", help="For the draws.")
@click.option("--plot", type=CHART, default="demo.png", show_default=True, help="Where to draw the fan chart.")
@progress_option
def command(kind: str, method: str, seed: int, plot: Path, progress: bool | None) -> None:
    """Fit a month of hourly wind from a real mast, forecast the next day, and score it against what happened.

    The posterior's intervals stand beside the plug-in ones, which take the best-fitting parameters as certain.

    \b
    Examples:
      bayes-tghar demo
      bayes-tghar demo --kind t --plot fan.pdf
    """
    say("Fitting June 2017 of the bundled mast: hourly wind at 80 m, in m/s, from BrightWind.")
    import pandas as pd

    from bayes_tghar import datasets
    from bayes_tghar.api.model import Model

    wind = datasets.load("mast").rename("Wind speed (m/s)")
    model = Model(wind[_MONTH], kind, seasons=["24h"], lower=0)
    fit = Fitting(method).fit(model, seed, progress)
    facts = {"model": describe_model(model), "fit": describe(fit)}
    click.echo(Card("The posterior", facts, fit.summary()).text())

    posterior, plug_in = (each.forecast(_STEPS, seed=seed) for each in (fit, model.fit("mle")))
    observed = wind.reindex(posterior.index)
    columns = [observed.rename("observed"), posterior.median(), posterior.interval()]
    hours = pd.concat([*columns, plug_in.interval().add_prefix("plug-in ")], axis=1)
    click.echo("\n" + Card(f"The next {_STEPS} hours, with 95% intervals", table=hours.map("{:.2f}".format)).text())

    rows = {"posterior": _scores(posterior, observed), "plug-in": _scores(plug_in, observed)}
    notes = ["Lower scores are better. One day cannot rank two forecasts; bayes-tghar backtest can."]
    click.echo("\n" + Card("Against what happened", {}, pd.DataFrame.from_dict(rows, "index"), notes).text())
    write_chart(posterior.plot(observed, plug_in=plug_in, ax=new_axes()), plot)
