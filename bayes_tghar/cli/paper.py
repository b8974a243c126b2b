"""`bayes-tghar paper`."""

from pathlib import Path

import click

from bayes_tghar._version import __version__
from bayes_tghar.arguments import choice
from bayes_tghar.cli.fitting import progress_option
from bayes_tghar.cli.messages import say
from bayes_tghar.cli.output import Output, write_chart
from bayes_tghar.limits import usable_cores

_MAX_REPLICATES, _MAX_WORKERS = 100_000, 1024


@click.command("paper")
@click.argument("name", required=False)
@click.option(
    "--replicates",
    type=click.IntRange(2, _MAX_REPLICATES),
    metavar="N",
    help="Replicates a cell. A few give a quick look.  [default: the study's full size]",
)
@click.option("--seed", type=click.IntRange(0, 2**63), default=1, metavar="N", help="The seed.  [default: 1]")
@click.option(
    "--workers", type=click.IntRange(1, _MAX_WORKERS), metavar="N", help="Processes to use.  [default: one a core]"
)
@click.option(
    "--output",
    "-o",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="Where to make the study's folder.",
)
@progress_option
def command(
    name: str | None, replicates: int | None, seed: int, workers: int | None, folder: Path, progress: bool | None
) -> None:
    """Run the simulation study NAME, or list the studies.

    The main table is printed. It, the other tables and the figures are written to a folder of the study's name.
    Replicates are saved there as they finish, so the same command resumes after an interruption, and one with more
    --replicates adds to them. The results do not depend on --workers.

    \b
    Examples:
      bayes-tghar paper
      bayes-tghar paper table-2 --replicates 50
      bayes-tghar paper posterior
    """
    import pandas as pd

    from bayes_tghar.paper.catalogue import STUDIES
    from bayes_tghar.paper.journal import Journal
    from bayes_tghar.paper.runner import run

    if name is None:
        rows = [(each.name, len(each.cells), each.replicates, each.summary) for each in STUDIES.values()]
        Output().write(pd.DataFrame(rows, columns=["name", "cells", "replicates", "shows"]).set_index("name"))
        return
    study, folder = STUDIES[choice(name, "NAME", STUDIES)], folder.expanduser() / name
    folder.mkdir(parents=True, exist_ok=True)
    # Another version may fit otherwise, and its replicates must not be mixed in.
    journal, count = Journal(folder / f"replicates-seed{seed}-v{__version__}.jsonl"), replicates or study.replicates
    if journal.path.exists():
        say(f"Reusing the replicates in {journal.path}. Delete it to start afresh.")
    results = run(study, count, seed, journal, workers or usable_cores(), progress)
    tables = study.tabulate(results)
    for part, table in tables.items():
        Output(folder / f"{part}.csv").write(table.assign(replicates=count, seed=seed))
    for part, figure in study.draw(results):
        write_chart(figure, folder / f"{part}.png")
    Output().write(next(iter(tables.values())), f"{study.name}: {count:,} replicates a cell, seed {seed}")
