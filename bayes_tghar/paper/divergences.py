"""How often NUTS, with every default, has a divergence or fails to mix on the paper's design."""

import numpy as np
import pandas as pd

from bayes_tghar.inference.nuts import LEAST_ESS, R_HAT_LIMIT
from bayes_tghar.paper.posterior import CELLS
from bayes_tghar.paper.study import Cell, Measurements, Results, Study, with_error
from bayes_tghar.paper.trial import fitted, model_of


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    return fitted(model_of(cell.process, cell.process.simulate(cell.n, rng).y), "nuts", rng, cores=1).diagnostics


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = [
        cell.labels
        | with_error("divergent_fits", measured["divergences"] > 0)
        | {"high_r_hat": np.mean(measured["r_hat"] > R_HAT_LIMIT), "low_ess": np.mean(measured["ess"] < LEAST_ESS)}
        for cell, measured in results.items()
    ]
    return {"shares": pd.DataFrame(rows)}


STUDY = Study(
    "divergences", "How often the default sampler diverges or mixes badly.", CELLS, 100, measure, tabulate, batch=1
)
