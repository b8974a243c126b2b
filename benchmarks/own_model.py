"""`build`, a sampler and `from_draws`, against `Model.fit`, on each tower's first 720 hours. It takes a few minutes.

python -m benchmarks.own_model [TOWERS]
"""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import nutpie
import pandas as pd
import pymc as pm

import bayes_tghar as bt
from benchmarks.real_series import towers
from benchmarks.timing import print_machine, print_table

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def compare(model: bt.Model) -> dict[str, float]:
    """Each runs four chains of 1,000 draws on one core, with its defaults. Time is CPU time."""
    with pm.Model() as own:
        model.build()
    compiled = nutpie.compile_pymc_model(own)
    nutpie.sample(compiled, draws=5, tune=5, chains=1, progress_bar=False)
    model.fit(draws=5, tune=5, chains=1, seed=0, progress=False)
    start = time.process_time()
    ours = model.fit(seed=1, cores=1, progress=False)
    middle = time.process_time()
    theirs = model.from_draws(nutpie.sample(compiled, chains=4, cores=1, seed=1, progress_bar=False))
    speeds = ours.diagnostics["ess"] / (middle - start), theirs.diagnostics["ess"] / (time.process_time() - middle)
    expected, found = (fit.forecast(1).quantile(LEVELS).to_numpy() for fit in (ours, theirs))
    gap = np.max(abs(found - expected) / (expected[:, -1:] - expected[:, :1]))
    return {"fit": speeds[0], "built": speeds[1], "gap": gap, "divergences": theirs.diagnostics["divergences"]}


def rows(count: int) -> Iterator[list[Any]]:
    for kind in "et":
        series = towers().iloc[:720, :count].items()
        found = pd.DataFrame([compare(bt.Model(y, kind, 2, seasons=[12, 24], lower=0)) for _, y in series])
        print(found.round(4), file=sys.stderr)
        shares = found["built"] / found["fit"]
        speeds = [f"{found[name].median():,.0f}" for name in ("fit", "built")]
        share = f"{shares.median():.2f} ({shares.min():.2f} to {shares.max():.2f})"
        yield [kind, *speeds, share, f"{found['gap'].max():.2%}", f"{found['divergences'].sum():.0f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", bt.FitWarning)
    print_machine()
    header = ["Model", "ESS/s, fit", "ESS/s, built", "Share", "Largest gap in a quantile", "Divergences"]
    print_table(header, rows(int(sys.argv[1]) if sys.argv[1:] else 10))
