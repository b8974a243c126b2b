"""What `--auto` does: `bt.auto` in place of one model, and a saved stack in place of a saved fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.cli.bundles import typed
from bayes_tghar.cli.horizon import checked_steps
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import Modelling
from bayes_tghar.cli.source import Source
from bayes_tghar.errors import InputError

if TYPE_CHECKING:
    from bayes_tghar.data.reading import Table
    from bayes_tghar.stacking import Stack, StackFit

auto_option = click.option(
    "--auto", is_flag=True, help="Choose and weigh several models, as bt.auto does. The default method is then laplace."
)


@dataclass(frozen=True)
class _Kept:
    """The options of a model that a stack takes too."""

    seasons: Any
    lower: Any
    upper: Any


def check_auto() -> None:
    """Refuse the options that describe one model."""
    if chosen := [option for option in typed(Modelling) if option not in typed(_Kept)]:
        raise InputError(f"{', '.join(chosen)} cannot be used with --auto, which chooses the models. Leave one out.")


def stack_of(table: "Table", modelling: Modelling, steps: int | list[int]) -> "Stack":
    """The stack for what was read. Says what it holds."""
    from bayes_tghar.stacking import auto
    from bayes_tghar.stacking.report import recording_facts
    from bayes_tghar.stacking.stack import candidates_of

    seasons: Any = "auto" if modelling.seasons is None else modelling.seasons
    limits: dict[str, Any] = {name: getattr(modelling, name, "auto") for name in ("lower", "upper")}
    limits = {name: limit for name, limit in limits.items() if f"--{name}" in typed(_Kept)}
    stack = auto(table.series, steps, exog=table.covariates, seasons=seasons, **limits)
    say(f"Model: a stack of the candidates {', '.join(stack.candidates)}.")
    facts = recording_facts([each.setting.specification for each in candidates_of(stack).values()])
    if "recorded" in facts:
        say(f"Recording: {facts['recorded']}.")
    return stack


def _fitted(source: Source, steps: int | None, default: int) -> "StackFit":
    from bayes_tghar.api.keywords import specification_of

    table, fitting = source.reading.read(source.file or "-"), source.fitting
    count = checked_steps(specification_of(table.series, exog=table.covariates)[1], steps, default)
    stack = stack_of(table, source.modelling, count)
    return stack.fit(fitting.method or "laplace", seed=source.seed, progress=source.progress, **fitting.options)


def _loaded(source: Source, saved: str, steps: int | None) -> "StackFit":
    from bayes_tghar.stacking import StackFit, saving
    from bayes_tghar.stacking.leads import spelled_leads

    fit = StackFit(stacked := saving.load(saved))
    history = stacked.history
    say(f"Loaded {saved}: a stack with {history.y.size:,} steps, to {history.index[-1]}.")
    if steps and not fit.steps[0] <= steps <= fit.steps[-1]:
        raise InputError(
            f"The saved stack forecasts steps {spelled_leads(fit.steps)}. For --steps {steps}, fit again with --auto."
        )
    return source.continued(fit, history, stacked.limits.lower)


def stack_fit(source: Source, steps: int | None, default: int) -> "StackFit":
    """The fitted or the loaded stack, saved if that was asked for."""
    source.check_file()
    fit = _loaded(source, source.saved, steps) if source.saved else _fitted(source, steps, default)
    shares = fit.weights.mean().sort_values(ascending=False)
    say(f"Fit: {fit.method}. Mean weights: {', '.join(f'{name} {share:.2f}' for name, share in shares.items())}.")
    if source.save:
        fit.save(source.save)
        say(f"Saved the fit in {source.save}.")
    return fit
