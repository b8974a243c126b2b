"""A setting's priors as PyMC variables in the data's units, with coordinates fitted to a rough posterior."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_tghar.core import coordinates as layout
from bayes_tghar.core.links import FACTORS, OMEGA, XI
from bayes_tghar.core.prior import LOCATION, LOWER, SCALE, UPPER
from bayes_tghar.distributions.priors import BlockPrior, Law
from bayes_tghar.distributions.standardising import Guide, LevelGuide, ScaleGuide, Standardising
from bayes_tghar.inference.geometry import fit_coordinates
from bayes_tghar.model.setting import Setting
from bayes_tghar.parts.part import Block


class Priors:
    def __init__(self, setting: Setting) -> None:
        problem, units, self.setting = setting.problem, setting.units, setting
        self.rows = problem.prior.copy()
        self.rows[:, [LOCATION, SCALE, LOWER, UPPER]] *= units.unit[:, None]
        self.rows[:, [LOCATION, LOWER, UPPER]] += units.offset[:, None]
        self.coordinates, size = fit_coordinates(problem), problem.free.size
        points = np.vstack([np.zeros(size), np.random.default_rng(0).standard_normal((200 + 5 * size, size))])
        self.thetas = np.array([layout.constrain(u, *self.coordinates)[0] for u in points])  # the first is the mode
        self.lags = setting.space.places[setting.space.blocks[-1].name]
        self.partials: Any = None  # phi's variable, once it has been added

    def _guide(self, entry: int) -> Guide:
        """How xi or omega follows phi's partial autocorrelations, with all else at the mode."""
        (_, axes, shear), theta, units = self.coordinates, self.thetas[0], self.setting.units
        if self.partials is not None and entry == OMEGA and shear[layout.POWER]:
            return ScaleGuide(shear[layout.POWER])
        if self.partials is None or entry != XI or np.isinf(shear[layout.LEVEL_SD]):
            return None
        factors, (offset, unit) = (
            theta[self.setting.space.slots[FACTORS].start : self.lags.start],
            (units.offset[XI], units.unit[XI]),
        )
        gain, drift, rest = np.prod(1 - factors), axes[:, layout.DRIFT], theta.copy()
        rest[OMEGA], rest[self.lags] = np.log(theta[OMEGA]), 0.0
        sd = shear[layout.LEVEL_SD] * (1.0 if self.setting.held[OMEGA] else theta[OMEGA])
        level, prior = (shear[layout.LEVEL] + drift @ rest) / gain, shear[[layout.XI_MEAN, layout.XI_PRECISION]]
        return LevelGuide(level, drift[self.lags] / gain, (gain / sd) ** 2, prior[0], prior[1], offset, unit)

    def variable(self, name: str, block: Block, dim: str | None) -> Any:
        """Add a block to the current model. Entries that tell nothing are held at 0."""
        place, units = self.setting.space.places[block.name], self.setting.units
        free = np.flatnonzero(~self.setting.held[place])
        entries, is_whole = place.start + (free if block.dim else 0), free.size == len(block)
        value = pt.zeros(len(block))
        if free.size:
            rows, draws = self.rows[entries], (units.offset + units.unit * self.thetas)[:, entries]
            is_log, guide = place.start == OMEGA, self._guide(place.start)
            knee = self.coordinates.axes[entries, layout.KNEE] * (1.0 if is_log else units.unit[entries])
            transform = Standardising.of(rows[..., LOWER:], knee, is_log, guide).fitted(
                draws, self.thetas[:, self.lags]
            )
            law, own = Law(rows, np.array(draws[0]), bool(guide)), (name, dim) if is_whole else (f"{name}_free", None)
            variable = BlockPrior(own[0], law, *[self.partials] * bool(guide), dims=own[1], default_transform=transform)
            value = variable if is_whole else value[free].set(variable)
        self.partials = value if place == self.lags else self.partials
        return value if is_whole else pm.Deterministic(name, value, dims=dim)
