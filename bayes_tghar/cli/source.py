"""Where a command's fit comes from: a file of data, or a saved fit and perhaps newer data."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from bayes_tghar.cli.bundles import bundle, typed
from bayes_tghar.cli.fitting import Fitting, fit_options, progress_option, seed_option
from bayes_tghar.cli.fitting import describe as describe_fit
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.modelling import Modelling, model_options
from bayes_tghar.cli.modelling import describe as describe_model
from bayes_tghar.cli.paths import Destination, check_apart
from bayes_tghar.cli.reading import Reading, reading_options
from bayes_tghar.errors import InputError, warn

if TYPE_CHECKING:
    from bayes_tghar.api.fit import Fit
    from bayes_tghar.data.observations import Observations
    from bayes_tghar.data.reading import Table
    from bayes_tghar.stacking import StackFit

_Saved = TypeVar("_Saved", "Fit", "StackFit")


@dataclass(frozen=True)
class Source:
    file: str | None
    saved: str | None
    save: Path | None
    seed: int | None
    progress: bool | None
    reading: Reading
    modelling: Modelling
    fitting: Fitting

    def check(self, *results: Path | None) -> None:
        """Refuse options that contradict one another, and results that would overwrite an input."""
        if self.file is None and self.saved is None:
            raise click.UsageError("Give a FILE of data, or a saved fit with --fit.")
        if self.saved and (settled := typed(Modelling, Fitting) + ["--exog"] * bool(self.reading.exog)):
            raise InputError(
                f"{', '.join(settled)} cannot be used with --fit, since the saved fit has settled the model. "
                "Leave out --fit to fit again."
            )
        if self.file is None and (idle := typed(Reading)):
            raise InputError(f"{', '.join(idle)} would say how to read a FILE, but none is given.")
        check_apart([self.file], [*results, self.save])
        check_apart([self.saved], results)

    def check_file(self) -> None:
        from bayes_tghar.storage.container import format_of

        if self.file and format_of(self.file) in ("fit", "stack"):
            raise InputError(f"{self.file} is a saved fit, not data. Give it as --fit {self.file}.")

    def fit(self, check: Callable[["Observations", int], object] = lambda history, draws: None) -> "Fit":
        """The fit, saved if that was asked for. Before any long work, `check` sees its history and number of draws."""
        from bayes_tghar.api.fit import result_of
        from bayes_tghar.api.model import setting_of

        self.check_file()
        if self.saved:
            fit = self._loaded(self.saved)
            check(history_of(fit), len(result_of(fit).parameters))
        else:
            model = self.modelling.model(self.reading.read(self.file or "-"))
            check(setting_of(model).data, self.fitting.count(model))
            fit = self.fitting.fit(model, self.seed, self.progress)
        if self.save:
            fit.save(self.save)
            say(f"Saved the fit in {self.save}.")
        return fit

    def continued(self, fit: _Saved, history: "Observations", floor: float) -> _Saved:
        """A saved fit or stack, with its warnings repeated and any newer data of the file appended."""
        for message in fit.warnings:
            warn(message)
        if self.file is None:
            return fit
        column = self.reading.column or (history.name if isinstance(history.name, str) else None)
        reading = replace(self.reading, column=column, exog=history.covariates.names)
        longer = fit.append(*_appended(history, reading.read(self.file, continuing=True)))
        added, blank = longer.y.count() - fit.y.count(), longer.y.iloc[history.y.size :].isna().sum()
        say(f"Appended with no refit: new values {added:,}, new gaps {blank:,}, last step {longer.y.index[-1]}.")
        if fit.y.min() >= floor > longer.y.min():
            warn(
                f"The newer data reach {longer.y.min():g}, below the saved floor of {floor:g}. If they are right, "
                "fit again with --lower none; if they mark gaps, give --missing."
            )
        return longer

    def _loaded(self, saved: str) -> "Fit":
        from bayes_tghar.api.model import fit_of
        from bayes_tghar.storage.fits import load

        fit = fit_of(load(saved))
        history = history_of(fit)
        say(f"Loaded {saved}: {history.y.size:,} steps, to {history.index[-1]}.")
        say(f"Model: {describe_model(fit.model)}.")
        say(f"Fit: {describe_fit(fit)}.")
        return self.continued(fit, history, -math.inf if fit.model.lower is None else fit.model.lower)


def history_of(fit: "Fit") -> "Observations":
    from bayes_tghar.api.fit import result_of

    return result_of(fit).history


def _appended(history: "Observations", table: "Table") -> tuple[Any, Any]:
    """The values and covariates to append. Rows without times follow the history, unless they begin by repeating it."""
    import numpy as np

    series, covariates = table.series, table.covariates
    if covariates is not None:  # the reader forgives letter case, and gives back the file's own spelling
        covariates = covariates.set_axis(history.covariates.names, axis=1)
    if series.index.dtype.kind != "i":
        return series, covariates
    values, now = series.to_numpy(), history.y.size
    repeats = values.size >= now and np.allclose(values[:now], history.y, rtol=1e-9, atol=0, equal_nan=True)
    say(f"Note: The file has no times, so its {'new ' * repeats}rows are taken to follow {history.index[-1]}.")
    if covariates is not None:
        covariates = covariates.loc[series.index[0] + now * repeats :]
        covariates = covariates.set_axis(history.clock.index(now, now + len(covariates)))
    return values[now * repeats :], covariates


_own_options = bundle(
    "source",
    Source,
    click.argument("file", required=False),
    click.option("--fit", "saved", metavar="FILE", help="Use this saved fit, with no refit. FILE is then newer data."),
    click.option("--save", type=Destination((".nc",)), help="Save the fit, with its history, in a .nc file."),
    seed_option,
    progress_option,
)


def source_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Passes `source`, a `Source`."""
    return reading_options(model_options(fit_options(_own_options(function))))
