"""The options that say how to read a file."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from bayes_tghar.cli.bundles import bundle
from bayes_tghar.cli.messages import say
from bayes_tghar.errors import InputError

if TYPE_CHECKING:
    from bayes_tghar.data.reading import Table


@dataclass(frozen=True)
class Reading:
    column: str | None = None
    exog: tuple[str, ...] = ()
    time: str | None = None
    missing: tuple[str, ...] = ()
    dayfirst: bool | None = None
    resample: str | None = None
    last: int | None = None

    def read(self, file: str, continuing: bool = False) -> "Table":
        """Read the file and report it. With covariates, the series stops at its last value and they run on."""
        from bayes_tghar.data.reading import read_table

        markers = [marker for marker in self.missing if marker != "none"] if self.missing else None
        table = read_table(
            file,
            self.column,
            covariates=self.exog,
            time=self.time,
            missing=markers,
            dayfirst=self.dayfirst,
            resample=self.resample,
            continuing=continuing,
        )
        say(f"Read {table.description}.")
        for notice in table.notices:
            say(f"Note: {notice}")
        series = table.series
        if self.exog and (empty := int(series.notna().to_numpy()[::-1].argmax())):
            series = series.iloc[:-empty]
            say(f"Note: The {empty:,} steps after {series.index[-1]} have no value, and give future covariates.")
        if self.last is not None and self.last < len(series):
            series = series.iloc[-self.last :]
            if series.isna().all():
                raise InputError(f"The last {self.last:,} steps are all gaps. Raise --last.")
            say(f"Using the last {self.last:,} steps, from {series.index[0]}.")
        return replace(table, series=series)


reading_options = bundle(
    "reading",
    Reading,
    click.option("--column", "-c", metavar="NAME", help="The column of values, if several are numeric."),
    click.option(
        "--exog",
        "--covariate",
        "exog",
        metavar="NAME",
        multiple=True,
        help="A column that the mean follows. Repeatable.",
    ),
    click.option("--time", metavar="NAME", help="The time column, several joined by commas, or 'none'."),
    click.option("--missing", metavar="VALUE", multiple=True, help="A value that marks a gap, or 'none'. Repeatable."),
    click.option(
        "--dayfirst/--monthfirst",
        default=None,
        help="How to read 03/04/2024, if the file leaves it open.",
    ),
    click.option("--resample", metavar="STEP", help="Average over steps of this length, such as 1h."),
    click.option("--last", type=click.IntRange(min=2), metavar="N", help="Use only the last N steps."),
)
"""Passes `reading`, a `Reading`."""
