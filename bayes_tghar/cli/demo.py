"""`bayes-tghar demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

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
_CUT_IN, _RATED, _CUT_OUT, _PATHS = 3.0, 12.0, 25.0, 4000


def _scores(forecast: "Forecast", observed: "pd.Series") -> dict[str, object]:
    ends = forecast.interval()
    return {
        "CRPS": forecast.crps(observed).mean(),
        "log score": -forecast.logpdf(observed).mean(),
        "MAE": (forecast.median() - observed).abs().mean(),
        "95% width": (ends["upper"] - ends["lower"]).mean(),
        "inside": f"{observed.between(ends['lower'], ends['upper']).sum()} of {observed.count()}",
    }


def _output(speed: Any) -> Any:
    """The share of its capacity that a typical turbine gives."""
    rising = (speed**3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3)
    return rising.clip(0, 1).where(speed < _CUT_OUT, 0.0)


def _day_ahead(seed: int, plot: Path, progress: bool | None) -> None:
    say("Fitting the bundled mast up to June 2017: hourly wind at 80 m, in m/s, from BrightWind.")
    import pandas as pd
    from matplotlib.figure import Figure

    from bayes_tghar import datasets
    from bayes_tghar.plots.power import plot_power
    from bayes_tghar.stacking import auto

    wind = datasets.load("mast").rename("Wind speed (m/s)")
    fit = auto(wind[:_MONTH], _STEPS).fit(seed=seed, progress=progress)
    click.echo(repr(fit))

    forecast = fit.forecast(seed=seed)
    observed, paths = wind.reindex(forecast.index).rename("observed"), _output(forecast.sample(_PATHS, seed))
    hours = pd.concat([observed, forecast.median(), forecast.interval()], axis=1).map("{:.2f}".format)
    hours["above cut-in"] = (1 - forecast.cdf(_CUT_IN)).map("{:.0%}".format)
    hours["above rated"] = (1 - forecast.cdf(_RATED)).map("{:.0%}".format)
    click.echo("\n" + Card(f"The next {_STEPS} hours, with 95% intervals", table=hours).text())

    factors = {f"P{chance}": paths.mean().quantile(1 - chance / 100) for chance in (90, 50, 10)}
    shown = {name: f"{factor:.0%}" for name, factor in (factors | {"observed": _output(observed).mean()}).items()}
    note = (
        f"For a turbine that cuts in at {_CUT_IN:g} m/s, is rated at {_RATED:g} and cuts out at {_CUT_OUT:g}. "
        "P90 is the level that has a 90% chance of being exceeded."
    )
    click.echo("\n" + Card("The day's capacity factor", shown, notes=[note]).text())
    axes = Figure(figsize=(11, 7.5), layout="constrained").subplot_mosaic("ww;od")
    forecast.plot(observed, history=2 * _STEPS, ax=axes["w"])
    for name, speed in ("cut-in", _CUT_IN), ("rated", _RATED):
        line = axes["w"].axhline(speed, color="grey", linewidth=0.8, linestyle="--")
        axes["w"].annotate(name, (0.005, 1), xycoords=line, color="grey", va="bottom")
    plot_power(paths, _output(observed), [axes["o"], axes["d"]])
    write_chart(axes["w"], plot)


def _one_model(kind: str, method: str, seed: int, plot: Path, progress: bool | None) -> None:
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


@click.command("demo")
@click.option("--kind", type=click.Choice(["e", "t"]), help="Fit just one of the paper's two models, to a month.")
@click.option(
    "--method", type=click.Choice(["nuts", "laplace"]), help="For one model's posterior.  [default: nuts, with --kind]"
)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True, metavar="N", help="For the draws.")
@click.option("--plot", type=CHART, default="demo.png", show_default=True, help="Where to draw the chart.")
@progress_option
def command(kind: str | None, method: str | None, seed: int, plot: Path, progress: bool | None) -> None:
    """Forecast a day of hourly wind at a real mast, and a turbine's output, beside what happened.

    By default bt.auto chooses the models. With --kind or --method one model is fitted, and its posterior's intervals
    stand beside the plug-in ones, which take the best-fitting parameters as certain.

    \b
    Examples:
      bayes-tghar demo
      bayes-tghar demo --kind t --plot fan.pdf
    """
    if kind or method:
        _one_model(kind or "e", method or "nuts", seed, plot, progress)
    else:
        _day_ahead(seed, plot, progress)
