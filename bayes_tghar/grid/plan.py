"""What is done to every cell, checked and worked out once."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar._version import __version__
from bayes_tghar.api.keywords import specification_of
from bayes_tghar.arguments import Seed, choice, generator, whole_number
from bayes_tghar.core.transform import Indices
from bayes_tghar.data.clock import is_model_calendar
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.grid.climatology import Days, checked_days
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.patterns import MAX_RANK, pattern_times
from bayes_tghar.grid.recipe import Recipe, stand_in
from bayes_tghar.inference.fitting import setting_for
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.model.setting import Setting
from bayes_tghar.parts import PARTS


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
            "seasons, trend, terms or vary": model.terms,
            "lower or upper": (model.lower, model.upper),
            **{keyword: model.argument(keyword) for keyword in PARTS},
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
    for name in sorted(options.keys() & {"exog", "others"}):
        raise InputError(
            f"fit_many takes no {name}, whose values a simulation could not know. Use seasons, trend or climatology, "
            "or fit each series with Model."
        )
    options, rank = checked_options(method, options), whole_number(rank, "rank", 0, MAX_RANK)
    if climatology is not None:
        choice(climatology, "climatology", ["dayofyear"])
    series = pd.Series(stand_in(len(field.index)), field.index)
    try:
        (given, data), rows = specification_of(series, **model), Observations.of(series)[1]
        if data.covariates.names:
            raise InputError("fit_many takes no exog in vary. Use seasons or smooth, or fit each series with Model.")
        # The parts answer to each cell's own values. The times and the terms are checked here, once.
        setting = Setting.of(replace(given, parts=()), data)
        given.decay(data.clock)
    except InputError as error:
        message = str(error)
        raise InputError(f"data {message[2:]}" if message.startswith("y ") else message) from None
    given = setting_for(replace(setting, given=given, specification=given), method).given
    in_order = rows is None or np.array_equal(rows, np.arange(data.y.size))
    return Plan(
        Recipe(given, method, options, data.clock, data.y.size),
        None if in_order else rows,
        None if climatology is None else checked_days(_dates(field, data, in_order)),
        pattern_times(np.flatnonzero(~np.isnan(data.y)), int(np.prod(field.shape)), rank),
        rank,
        field.values.dtype == np.float32,
        entropy_of(seed),
    )
