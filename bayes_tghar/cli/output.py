"""A command's results: a table on standard output or in a file, and a chart."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayes_tghar.atomic import replacing
from bayes_tghar.cli.bundles import bundle
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.paths import Destination
from bayes_tghar.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Output:
    path: Path | None = None
    form: str | None = None

    def __post_init__(self) -> None:
        if self.path and self.form and self.path.suffix.lower() != f".{self.form}":
            raise InputError(f"--format {self.form} contradicts --output {self.path}, whose ending sets the format.")

    def write(self, frame: "pd.DataFrame", title: str | None = None) -> None:
        """Write the table, its index first unless that is unnamed. Only a terminal shows the title."""
        from bayes_tghar.cli import tables

        if self.path is None:
            form = self.form or ("table" if sys.stdout.isatty() else "csv")
            if form == "table":
                tables.print_table(frame, title)
            else:
                tables.TEXT_WRITERS[form](frame, sys.stdout)
            sys.stdout.flush()
            return
        form = self.path.suffix.lower()[1:]
        with writing(self.path) as draft:
            if form == "nc":
                draft.write_bytes(tables.netcdf_bytes(frame))
            else:
                with draft.open("w", encoding="utf-8", newline="") as file:
                    tables.TEXT_WRITERS[form](frame, file)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A draft that replaces `path` once it is whole. Says that it was written, or why not."""
    try:
        with replacing(path) as draft:
            yield draft
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    say(f"Wrote {path}.")


def new_axes(width: float = 10, height: float = 4.5, rows: int = 1, columns: int = 1) -> Any:
    """Axes on a figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained").subplots(rows, columns)


def write_chart(drawn: Any, path: Path) -> None:
    """Write the figure of some axes, of an array of axes, or a figure itself."""
    figure = (drawn.flat[0] if hasattr(drawn, "flat") else drawn).figure
    with writing(path) as draft:
        figure.savefig(draft, format=path.suffix.lower()[1:], dpi=150)


CHART = Destination((".png", ".svg", ".pdf"))

plot_option = click.option("--plot", type=CHART, help="Draw a chart in a .png, .svg or .pdf file.")

output_options = bundle(
    "output",
    Output,
    click.option(
        "--output",
        "-o",
        "path",
        type=Destination((".csv", ".json", ".nc"), dash=True),
        help="Write the table to a .csv, .json or .nc file.",
    ),
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "csv", "json"]),
        help="The form of standard output.  [default: a table at a terminal, else CSV]",
    ),
)
"""Passes `output`, an `Output`."""
