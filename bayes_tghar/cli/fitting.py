"""The options that say how to fit a model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.cli.bundles import bundle
from bayes_tghar.cli.messages import say

if TYPE_CHECKING:
    from bayes_tghar.api.fit import Fit
    from bayes_tghar.api.model import Model

# Spelled out, since importing the methods would make --help wait for Numba.
METHODS = ("nuts", "laplace", "map", "mle", "male", "letter-values", "independent")

LONG_SERIES = 20_000
"""Past this many values the posterior is all but normal and NUTS is slow, so the default is Laplace."""


@dataclass(frozen=True)
class Fitting:
    method: str | None = None  # None: the command's default
    draws: int | None = None
    tune: int | None = None
    chains: int | None = None
    cores: int | None = None
    target_accept: float | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The method's options that were given."""
        return {name: value for name, value in vars(self).items() if name != "method" and value is not None}

    def _method(self, model: "Model") -> str:
        is_long = self.options.keys() <= {"draws"} and model.y.count() > LONG_SERIES
        return self.method or ("laplace" if is_long else "nuts")

    def count(self, model: "Model") -> int:
        """How many draws the fit will have."""
        from bayes_tghar.inference.methods import checked_options

        options = checked_options(self._method(model), self.options)
        return options.get("draws", 1) * options.get("chains", 1)

    def fit(self, model: "Model", seed: int | None, progress: bool | None = None) -> "Fit":
        """Fit the model, and say how it went."""
        method = self._method(model)
        if self.method is None and method == "laplace":
            say(f"Note: With over {LONG_SERIES:,} values the default method is laplace. --method nuts is slower.")
        fit = model.fit(method, seed=seed, progress=progress, **self.options)
        say(f"Fit: {describe(fit)}.")
        return fit


def describe(fit: "Fit") -> str:
    """A fit's method and diagnostics in one line."""
    formats = {
        "divergences": "{:.0f} divergences",
        "r_hat": "R-hat {:.3f}",
        "k_hat": "k-hat {:.2f}",
        "ess": "ESS {:,.0f}",
    }
    from bayes_tghar.api.fit import result_of

    draws, found = len(result_of(fit).parameters), fit.diagnostics
    size = f"{draws:,} draws" if draws > 1 else f"log-likelihood {fit.loglik:,.2f}"
    return ", ".join([fit.method, size, *(text.format(found[name]) for name, text in formats.items() if name in found)])


seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", help="The same seed gives the same result."
)
progress_option = click.option(
    "--progress/--no-progress", default=None, help="Show progress.  [default: at a terminal]"
)

fit_options = bundle(
    "fitting",
    Fitting,
    click.option(
        "--method",
        type=click.Choice(METHODS),
        metavar="NAME",
        help="nuts (the default) or laplace for a posterior; map, mle, male, letter-values or independent for a point.",
    ),
    click.option("--draws", type=click.IntRange(min=2), metavar="N", help="Draws a chain (nuts), or in all (laplace)."),
    click.option("--tune", type=click.IntRange(min=1), metavar="N", help="Tuning steps a chain (nuts)."),
    click.option("--chains", type=click.IntRange(min=1), metavar="N", help="Chains (nuts)."),
    click.option("--cores", type=click.IntRange(min=1), metavar="N", help="Chains to run at once (nuts)."),
    click.option("--target-accept", type=float, metavar="P", help="Raise towards 1 against divergences (nuts)."),
)
"""Passes `fitting`, a `Fitting`."""
