"""What is done to every cell, checked and worked out once."""

import hashlib
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar._version import __version__
from bayes_tghar.arguments import Seed, choice, generator, whole_number
from bayes_tghar.core.course import Indices
from bayes_tghar.core.parameters import Sizes
from bayes_tghar.data.clock import Clock, is_model_calendar
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.grid.climatology import Days, checked_days
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.patterns import MAX_RANK, pattern_times
from bayes_tghar.inference.methods import BAYESIAN, checked_options
from bayes_tghar.labelled.model import Model
from bayes_tghar.labelled.setting import AUTO_ORDER
from bayes_tghar.labelled.specification import Specification


@dataclass(frozen=True, eq=False)
class Recipe:
    """The model that all cells share, and the times that it was fitted to."""

    specification: Specification
    method: str
    options: dict[str, Any]
    clock: Clock
    length: int

    @property
    def sizes(self) -> Sizes:
        """The layout of a cell's parameters, with phi as long as any cell's may be."""
        order = self.specification.order
        return self.specification.sizes(AUTO_ORDER if order is None else order)

    @property
    def is_bayesian(self) -> bool:
        return self.method in BAYESIAN


@dataclass(frozen=True, eq=False)
class Plan:
    recipe: Recipe
    rows: Indices | None  # the clock's position of each time of the data; None: 0, 1, 2, ...
    days: Days | None
    pattern_times: Indices
    rank: int
    is_single: bool  # whether the data are float32, and so their climatology may be
    entropy: int

    @property
    def seconds_a_cell(self) -> float:
        """A guess, good to a factor of a few, that serves only to size tasks."""
        return (0.004 + 1e-6 * self.recipe.length) * {"laplace": 60, "nuts": 200}.get(self.recipe.method, 1)

    def signature(self, field: Field) -> dict[str, str]:
        """All that a cell's result depends on, but for its values and the seed."""
        recipe, model = self.recipe, self.recipe.specification
        gaps = hashlib.sha256(b"" if self.rows is None else self.rows.tobytes()).hexdigest()[:12]
        facts = {
            "version of bayes-tghar": __version__,
            "grid": (field.layout.cell_dims, field.shape, self.is_single),
            "time axis": (str(recipe.clock.first[0]), str(recipe.clock.step), recipe.length, gaps),
            "kind": model.kind,
            "order": model.order,
            "seasons, trend or vary": [astuple(columns) for columns in model.columns],
            "volatility": model.volatility,
            "fixed": sorted(model.fixed.items()),
            "priors": sorted(model.priors.items()),
            "method": (recipe.method, sorted(item for item in recipe.options.items() if item[0] != "cores")),
            "climatology": self.days and self.days.count,
            "rank": self.rank,
        }
        return {name: str(fact) for name, fact in facts.items()}


def entropy_of(seed: Seed) -> int:
    return int(generator(seed).integers(2**63))


def cell_generator(entropy: int, cell: int) -> np.random.Generator:
    """A cell's own stream, which does not depend on who runs it, or with which others."""
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(cell,)))


def _dates(field: Field, data: Observations, in_order: bool) -> pd.Index:
    """The label of each step. A model calendar's are slow to make, so the data's own serve if they can."""
    return field.index if in_order and is_model_calendar(field.index) else data.index


def checked_plan(
    field: Field, model: dict[str, Any], method: Any, options: dict[str, Any], climatology: Any, rank: Any, seed: Seed
) -> Plan:
    """`model` holds arguments of `Model`."""
    if "exog" in options:
        raise InputError("fit_many takes no exog. Use seasons, trend or climatology, or fit each series with Model.")
    options, rank = checked_options(method, options), whole_number(rank, "rank", 0, MAX_RANK)
    if climatology is not None:
        choice(climatology, "climatology", ["dayofyear"])
    try:
        # A model of the row numbers checks the times and the arguments, and shows where each row lands.
        setting = Model(pd.Series(np.arange(len(field.index), dtype=float), field.index), **model)._setting
    except InputError as error:
        message = str(error)
        raise InputError(f"data {message[2:]}" if message.startswith("y ") else message) from None
    if setting.data.covariates.names:
        raise InputError("fit_many takes no exog in vary. Use seasons or smooth, or fit each series with Model.")
    numbered, rows = setting.data.y, np.argsort(setting.data.y)[: len(field.index)]
    in_order = np.array_equal(rows, np.arange(numbered.size))
    return Plan(
        Recipe(setting.specification, method, options, setting.data.clock, numbered.size),
        None if in_order else rows,
        None if climatology is None else checked_days(_dates(field, setting.data, in_order)),
        pattern_times(np.sort(rows), int(np.prod(field.shape)), rank),
        rank,
        field.values.dtype == np.float32,
        entropy_of(seed),
    )
