"""The parameter space: a model's blocks laid end to end in one vector, and draws of that vector."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from bayes_tghar.core.autoregression import product, to_partial_autocorrelations, to_phi
from bayes_tghar.core.course import Curves
from bayes_tghar.core.links import AVERAGE, FACTORS, OMEGA, WARP, XI, G, H, shift_h
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.parts.part import Block


def _frozen(values: Array) -> Array:
    values.setflags(write=False)
    return values


def as_partials(block: Block, values: Array) -> Array:
    """Rows of a block's values, with each lag polynomial as its partial autocorrelations."""
    return _by_factor(block, values, to_partial_autocorrelations)


def as_coefficients(block: Block, partials: Array) -> Array:
    return _by_factor(block, partials, to_phi)


def _by_factor(block: Block, values: Array, convert: Callable[[Array], Array]) -> Array:
    sign, result, first = -1.0 if block.slot == AVERAGE else 1.0, np.array(values, dtype=float), 0
    for _, order in block.factors:
        if order > 1:
            result[:, first : first + order] = sign * convert(sign * result[:, first : first + order])
        first += order
    return result


@dataclass(frozen=True)
class Space:
    """Blocks in the order of their slots, as `core.links` reads them. Some may be empty, and phi is last."""

    blocks: tuple[Block, ...]

    def __getitem__(self, name: str) -> Block:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Block]:
        return {block.name: block for block in self.blocks}

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each block lies in the vector."""
        ends = np.cumsum([0, *map(len, self.blocks)]).tolist()
        return {block.name: slice(*ends[i : i + 2]) for i, block in enumerate(self.blocks)}

    @cached_property
    def slots(self) -> list[slice]:
        """Where each slot's entries lie."""
        counts = [sum(len(block) for block in self.blocks if block.slot == slot) for slot in range(FACTORS + 1)]
        ends = np.cumsum([H + 1, *counts]).tolist()
        return [slice(*ends[slot : slot + 2]) for slot in range(FACTORS + 1)]

    def count(self, slot: int) -> int:
        return int(self.slots[slot].stop - self.slots[slot].start)

    def rows(self, slot: int) -> slice:
        """The rows of a design that the terms of mu, omega, g or h have."""
        return slice(self.slots[slot].start - H - 1, self.slots[slot].stop - H - 1)

    @property
    def total(self) -> int:
        return int(self.slots[-1].stop)

    @property
    def order(self) -> int:
        return len(self.blocks[-1])

    @cached_property
    def shown(self) -> tuple[Block, ...]:
        """The blocks that users see. phi comes straight after the scalars, as in the paper, even at order 0."""
        return (*self.blocks[: H + 1], self.blocks[-1], *filter(len, self.blocks[H + 1 : -1]))

    @cached_property
    def factors(self) -> list[tuple[int, int]]:
        """The period and order of each factor of the autoregression."""
        return [factor for block in self.blocks if block.slot == FACTORS for factor in block.factors]

    @cached_property
    def sizes(self) -> Indices:
        return np.array([*map(self.count, range(FACTORS)), *np.ravel(self.factors)], dtype=np.intp)

    @cached_property
    def lags(self) -> Indices:
        """The lags of the autoregression whose coefficients are not 0 by construction."""
        lags = {0}
        for period, order in self.factors:
            lags = {lag + period * k for lag in lags for k in range(order + 1)}
        return np.array(sorted(lags)[1:], dtype=np.intp)

    @property
    def partials(self) -> slice:
        """The entries that are fitted as partial autocorrelations."""
        return slice(self.slots[AVERAGE].start, self.total)

    @property
    def varies(self) -> bool:
        """Whether omega, g or h changes in time."""
        return self.slots[OMEGA].start < self.slots[WARP].start or self.slots[WARP].stop < self.slots[AVERAGE].start

    def _each(self, field: str) -> Array:
        given = [getattr(block, field) for block in self.blocks]
        rows = [own[i % len(own)] for block, own in zip(self.blocks, given, strict=True) for i in range(len(block))]
        return _frozen(np.array(rows, dtype=float))

    @cached_property
    def bounds(self) -> Array:
        """The lower and upper bound of each entry, whatever its prior."""
        return self._each("bounds")

    @cached_property
    def priors(self) -> Array:
        """The default priors, as a table of `core.prior`."""
        return self._each("priors")

    @cached_property
    def start(self) -> Array:
        return self._each("start")

    @cached_property
    def has_units(self) -> Indices:
        return np.flatnonzero([block.has_units for block in self.blocks for _ in range(len(block))])

    @cached_property
    def names(self) -> list[str]:
        """The name of each entry."""
        return [
            block.name if block.dim is None else f"{block.name}[{block.labels[i]}]"
            for block in self.blocks
            for i in range(len(block))
        ]

    def converted(self, values: Array, to_partials: bool) -> Array:
        """Rows of the vector with their lag polynomials turned, in place, from coefficients to partials or back."""
        for block in self.blocks:
            if block.factors and len(block) > 1:
                place = self.places[block.name]
                values[:, place] = (as_partials if to_partials else as_coefficients)(block, values[:, place])
        return values


@lru_cache(256)
def space_of(blocks: tuple[Block, ...]) -> Space:
    return Space(tuple(sorted(blocks, key=lambda block: block.slot)))


@dataclass(frozen=True)
class Parameters:
    """Draws in the data's units, a row each."""

    values: Array
    space: Space

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Array:
        """One block's draws, shape (draws, its length)."""
        return self.values[:, self.space.places[name]]

    def in_slot(self, slot: int) -> Array:
        return self.values[:, self.space.slots[slot]]

    @property
    def autoregression(self) -> Array:
        """Each draw's coefficient at every lag, with all factors multiplied in."""
        given, factors = self.in_slot(FACTORS), self.space.factors
        if len(factors) == 1:
            return given
        parts = np.split(given, np.cumsum([order for _, order in factors])[:-1], axis=1)
        return product([(period, part) for (period, _), part in zip(factors, parts, strict=True)], len(self))

    def take(self, draw: Indices) -> "Parameters":
        return Parameters(self.values[draw], self.space)

    def curves(self, design: Array, start: int, stop: int) -> Curves:
        """mu, omega, g and h over a span of a design, whose shape is (columns of all four, times)."""
        space, (xi, omega, g, h) = self.space, self.values[:, : H + 1].T

        def terms(slot: int) -> Array:
            return design[space.rows(slot), start:stop].T @ self.in_slot(slot).T

        return Curves(
            xi + terms(XI) if space.count(XI) else xi[None],
            omega * np.exp(terms(OMEGA)) if space.count(OMEGA) else omega[None],
            g + terms(G) if space.count(G) else g[None],
            shift_h(h, terms(H)) if space.count(H) else h[None],
        )
