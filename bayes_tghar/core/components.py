"""The one shape that every forecast takes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import Warps

_ARRAYS = ("loc", "omega", "g", "h", "m", "s")


class Limits(NamedTuple):
    """A value below `low_edge` is put at `lower`, and one above `high_edge` at `upper`. The edges lie between them."""

    lower: float = -math.inf
    upper: float = math.inf
    low_edge: float = -math.inf
    high_edge: float = math.inf

    @classmethod
    def between(cls, lower: float | None = None, upper: float | None = None) -> "Limits":
        ends = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
        return cls(*ends, *ends)

    def within(self, other: "Limits") -> "Limits":
        """The limits that both make together."""
        return Limits(*(pick(a, b) for pick, a, b in zip((max, min, max, min), self, other, strict=True)))

    def clip(self, values: Array) -> Array:
        """Apply the limits, in place."""
        if self.low_edge > -math.inf:
            values[values <= self.low_edge] = self.lower
        if self.high_edge < math.inf:
            values[values >= self.high_edge] = self.upper
        return values


NO_LIMITS = Limits()


@dataclass(frozen=True)
class Components:
    """Distributions unwarp(loc + omega * tau(m + s Z)), with Z standard normal.

    Each array is two-dimensional and broadcasts to (times, components). `draw` says which draw of the
    parameters each component came from.
    """

    loc: Array
    omega: Array
    g: Array
    h: Array
    m: Array
    s: Array
    draw: Indices
    warps: Warps | None = None

    @classmethod
    def joined(cls, groups: "Sequence[Components]") -> "Components":
        """Groups of components of the same times, side by side."""
        shapes = [(len(groups[0]), group.draw.size) for group in groups]
        lines = zip(*(group.arrays for group in groups), strict=True)
        loc, omega, g, h, m, s = (np.hstack(list(map(np.broadcast_to, line, shapes))) for line in lines)
        warps = Warps.joined([(group.warps, group.draw.size) for group in groups])
        return cls(loc, omega, g, h, m, s, np.concatenate([group.draw for group in groups]), warps)

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.loc, self.omega, self.g, self.h, self.m, self.s

    def __len__(self) -> int:
        """The number of times."""
        return max(map(len, self.arrays))

    def at(self, times: Any) -> "Components":
        """The components at the times that a slice or a mask picks."""
        picked = {name: part[times] for name, part in zip(_ARRAYS, self.arrays, strict=True) if len(part) > 1}
        return replace(self, **picked) if picked else self


def chunks_at(chunks: Iterable[Components], kept: NDArray[np.bool_]) -> Iterator[Components]:
    """Consecutive chunks, cut to the times that are kept."""
    for chunk in chunks:
        mask, kept = kept[: len(chunk)], kept[len(chunk) :]
        if mask.any():
            yield chunk if mask.all() else chunk.at(mask)
