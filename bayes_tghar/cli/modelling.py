"""The options that describe a model, and the defaults that are chosen from the data and announced."""

import contextlib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.cli.bundles import bundle
from bayes_tghar.cli.messages import say
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_ORDER

if TYPE_CHECKING:
    import pandas as pd

    from bayes_tghar.api.model import Model
    from bayes_tghar.data.reading import Table

_DAYS_FOR_A_SEASON = 4


@dataclass(frozen=True)
class Modelling:
    kind: str = "e"
    order: int | str = "auto"
    seasons: tuple[str, ...] | None = None  # None: daily, if the data allow
    trend: bool = False
    volatility: bool = False
    vary: tuple[tuple[str, str], ...] = ()
    fixed: tuple[tuple[str, str], ...] = ()
    lower: float | str | None = "auto"
    upper: float | None = None
    recorded: str = "auto"
    warp: str | None = None
    ma: int = 0
    seasonal: tuple[str, ...] = ()
    half_life: str | None = None

    def keywords(self) -> dict[str, Any]:
        """The keywords of `Model`, but for `seasons` and `lower`, whose defaults depend on the data."""
        from bayes_tghar.api.vary import Terms

        vary = {name: Terms([period for key, period in self.vary if key == name]) for name, _ in self.vary}
        fixed = {name: [_number(part, "--fixed") for part in values.split(",")] for name, values in self.fixed}
        if len(fixed) < len(self.fixed):
            raise InputError("--fixed names a parameter twice. For several values use commas, as in phi=0.9,-0.1.")
        keywords = vars(self) | {"vary": vary, "fixed": fixed, "seasonal": _factors(self.seasonal)}
        keywords |= {"recorded": _recorded(self.recorded), "warp": _warp(self.warp)}
        return {name: value for name, value in keywords.items() if name not in ("seasons", "lower")}

    def model(self, table: "Table") -> "Model":
        """The model of what was read. Says what it is, and what was chosen for the user."""
        from bayes_tghar.api.model import Model

        series = table.series
        lower = (0.0 if series.min() >= 0 else None) if isinstance(self.lower, str) else self.lower
        shared: dict[str, Any] = self.keywords() | {"exog": table.covariates, "lower": lower}
        model = None
        if self.seasons is None and _shows_days(series):
            # The covariates may hold the daily cycle already. Any other fault is met again without the season.
            with contextlib.suppress(InputError):
                model = Model(series, seasons=["24h"], **shared)
                say("Note: The steps are shorter than a day, so the mean has a daily season. --season none drops it.")
        model = model or Model(series, seasons=self.seasons or (), **shared)
        if self.lower == "auto" and lower is not None:
            say("Note: No value is negative, so results have a floor at 0. --lower none lifts it.")
        say(f"Model: {describe(model)}.")
        if self.recorded == "auto" and model.recorded:
            say("Note: The recording was found from the ties in the data. --recorded none takes the values as exact.")
        return model


def describe(model: "Model") -> str:
    """A model in one line."""
    from bayes_tghar.api.model import setting_of
    from bayes_tghar.parts.curves import CURVES

    specification = setting_of(model).specification
    parts = [f"kind {model.kind}", f"order {model.order}" + " (by BIC)" * (setting_of(model).given.order is None)]
    for name, terms in zip(CURVES, specification.terms, strict=True):
        parts += [f"{name} follows {' + '.join(term.fact() for term in terms)}"] * bool(terms)
    facts = {part.keyword: part.keyword if part.plain() is True else part.fact() for part in specification.parts}
    recording = f". Recording: {facts.pop('recorded')}" if model.recorded else ""
    parts += facts.values()
    parts += [f"{name} fixed" for name in specification.fixed]
    parts += [f"{name} {end:g}" for name, end in (("floor", model.lower), ("cap", model.upper)) if end is not None]
    return ", ".join(parts) + recording


def _shows_days(series: "pd.Series") -> bool:
    """Whether there are four steps or more to a day, and several days' worth of values."""
    if series.index.dtype.kind != "M" or len(series) < 2:
        return False
    per_day = 86_400 / (series.index[1] - series.index[0]).total_seconds()
    return per_day >= 4 and series.count() >= max(_DAYS_FOR_A_SEASON * per_day, 50)


def _number(text: str, option: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise InputError(f"{option} needs a finite number, not {text!r}.")


def _settings(text: str, option: str, example: str) -> dict[str, float]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(equals for _, equals, _ in pairs) or len({name.strip() for name, _, _ in pairs}) < len(pairs):
        raise InputError(f"{option} takes each NAME=VALUE once, with commas between, as in {example}, not {text!r}.")
    return {name.strip(): _number(value, option) for name, _, value in pairs}


def _recorded(text: str) -> Any:
    from bayes_tghar.arguments import choice
    from bayes_tghar.parts.recording import Recorded

    if text.lower() in ("auto", "none", "false"):
        return text.lower() == "auto" and "auto"
    given: dict[str, Any] = _settings(text, "--recorded", "floor=0,step=1 (or 'auto', or 'none')")
    for name in given:
        choice(name, "A name in --recorded", ("floor", "cap", "step", "threshold", "stuck"))
    given |= {name: int(value) for name, value in given.items() if value.is_integer()}
    return Recorded(**given)


def _warp(text: str | None) -> Any:
    from bayes_tghar.parts.warping import Warp

    if text is None or text == "none":
        return None
    name, comma, rest = text.partition(",")
    constants: dict[str, Any] = _settings(rest, "--warp", "log,shift=1") if comma else {}
    if "name" in constants:
        raise InputError("--warp begins with the warp's name, as in log,shift=1.")
    return Warp(name, **constants)


def _factors(texts: tuple[str, ...]) -> dict[int, int] | None:
    pairs = [part.split("=", 1) if "=" in part else [part, "1"] for text in texts for part in text.split(",")]
    if not all(each.strip().isdecimal() and len(each) < 9 for pair in pairs for each in pair):
        raise InputError(f"--seasonal takes a period in steps and an order, as in 24=1, not {','.join(texts)!r}.")
    if len(factors := {int(period): int(order) for period, order in pairs}) < len(pairs):
        raise InputError("--seasonal names a period twice. Give it once, with its order, as in 24=2.")
    return factors or None


def _order(context: click.Context, option: click.Parameter, text: str) -> int | str:
    if text != "auto" and not (text.isdecimal() and len(text) < 9 and int(text) <= MAX_ORDER):
        raise click.BadParameter(f"{text!r} is neither 'auto' nor a whole number from 0 to {MAX_ORDER}.")
    return text if text == "auto" else int(text)


def given_seasons(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...] | None:
    """The periods of --season. None leaves them to the data."""
    periods = [part.strip() for text in texts for part in text.split(",")]
    return None if periods in ([], ["auto"]) else () if periods == ["none"] else tuple(periods)


def given_limit(context: click.Context, option: click.Parameter, text: str) -> float | str | None:
    """A floor or a cap: a number, "auto" or None."""
    return text if text == "auto" else None if text == "none" else _number(text, option.opts[0])


def _upper(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text in (None, "none") else _number(str(text), "--upper")


def _pairs(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"{text!r} is not of the form {option.metavar}.")
    return tuple((name.strip(), value) for name, _, value in (text.partition("=") for text in texts))


order_option = click.option(
    "--order", default="auto", show_default=True, metavar="P", callback=_order, help="Lags, or 'auto' for BIC's choice."
)

model_options = bundle(
    "modelling",
    Modelling,
    click.option(
        "--kind",
        type=click.Choice(["e", "t"]),
        default="e",
        show_default=True,
        help="Transform the innovations (e) or the process (t).",
    ),
    order_option,
    click.option(
        "--season",
        "--seasons",
        "seasons",
        metavar="PERIOD",
        multiple=True,
        callback=given_seasons,
        help="A period of the mean, in steps or like 24h, or 'none'. Repeatable.  [default: 24h, if the data allow]",
    ),
    click.option("--trend", is_flag=True, help="Give the mean a linear trend."),
    click.option("--volatility", is_flag=True, help="Let the scale follow the recent past (kind e)."),
    click.option(
        "--vary",
        metavar="NAME=PERIOD",
        multiple=True,
        callback=_pairs,
        help="Give omega, g or h a season, such as omega=24h. Repeatable.",
    ),
    click.option(
        "--fixed",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_pairs,
        help="Hold a parameter, such as h=0. Repeatable.",
    ),
    click.option(
        "--lower",
        default="auto",
        metavar="VALUE",
        callback=given_limit,
        help="A floor for results, or 'none'.  [default: 0, if no value is negative]",
    ),
    click.option("--upper", metavar="VALUE", callback=_upper, help="A cap for results."),
    click.option(
        "--recorded",
        default="auto",
        show_default=True,
        metavar="HOW",
        help="How values were written down, such as floor=0,step=1,threshold=2.5; 'none' takes them as exact.",
    ),
    click.option(
        "--warp",
        metavar="NAME",
        help="Model log, sqrt, boxcox, asinh, logit or sinh-arcsinh of the values. Constants may follow: log,shift=1.",
    ),
    click.option("--ma", type=click.IntRange(0, MAX_ORDER), default=0, metavar="Q", help="A moving average's order."),
    click.option(
        "--seasonal",
        metavar="PERIOD[=ORDER]",
        multiple=True,
        help="A seasonal factor of the autoregression, with its period in steps, such as 24=1. Repeatable.",
    ),
    click.option("--half-life", metavar="AGE", help="Values count half at this age, in steps or like 30D."),
)
"""Passes `modelling`, a `Modelling`."""
