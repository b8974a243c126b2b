"""The paper's Table 1: how often BIC, on the approximate likelihood, finds the true order."""

import math

import numpy as np
import pandas as pd

from bayes_tghar.api.model import setting_of
from bayes_tghar.inference.order import AUTO_ORDER, compare_orders
from bayes_tghar.paper.process import Process
from bayes_tghar.paper.published import REPLICATES, TABLE_1, TABLE_1_COLUMNS
from bayes_tghar.paper.study import Cell, Measurements, Results, Study
from bayes_tghar.paper.trial import model_of

_KNOTS = 1000
_PRINTED = {
    Cell(Process(kind, phi=phi), n): rate
    for phi, rates in TABLE_1.items()
    for (kind, n), rate in zip(TABLE_1_COLUMNS, rates, strict=True)
}


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    # The paper does not give its largest order, so this is the one that order="auto" goes up to.
    orders = compare_orders(
        setting_of(model_of(cell.process, cell.process.simulate(cell.n, rng).y)), AUTO_ORDER, _KNOTS
    )
    return {"bic": orders.bic.argmin(), "aic": orders.aic.argmin(), "converged": orders.converged.all()}


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = []
    for cell, measured in results.items():
        order, chosen, printed = len(cell.process.phi), measured["bic"], _PRINTED[cell]
        rate = float(np.mean(chosen == order))
        # Pooled, so that a short run which happens never to err is not taken to be exact.
        pooled = (rate * chosen.size + printed * REPLICATES) / (chosen.size + REPLICATES)
        error = math.sqrt(pooled * (1 - pooled) * (1 / chosen.size + 1 / REPLICATES))
        rows.append(
            cell.labels
            | {"ours": rate, "se": math.sqrt(rate * (1 - rate) / chosen.size), "paper": printed}
            | {"z": (rate - printed) / error, "too_low": np.mean(chosen < order)}
            | {"by_aic": np.mean(measured["aic"] == order), "not_converged": np.sum(~measured["converged"])}
        )
    return {"rates": pd.DataFrame(rows)}


STUDY = Study("table-1", "How often BIC selects the true order.", tuple(_PRINTED), REPLICATES, measure, tabulate)
