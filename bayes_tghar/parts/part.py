"""What a part of the model declares. Every layer above reads these declarations, and knows no part by name."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.components import NO_LIMITS, Limits
from bayes_tghar.core.prior import Prior
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import Warps
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt

SCALAR = -1
"""The slot of xi, omega, g and h themselves, which come before those of `core.links`."""


@dataclass(frozen=True)
class Block:
    """A named group of parameters. Priors and starting values are in standard units."""

    name: str
    slot: int
    priors: tuple[Prior, ...]  # the default of each entry
    labels: tuple[Any, ...] = ()
    dim: str | None = None  # None for a scalar
    bounds: tuple[tuple[float, float], ...] = ((-math.inf, math.inf),)  # one pair for all entries, or one each
    start: tuple[float, ...] = (0.0,)  # likewise
    has_units: bool = False  # whether it scales with the data
    factors: tuple[tuple[int, int], ...] = ()  # the period and order of each lag polynomial that it holds
    partials_name: str = ""  # what those polynomials' partial autocorrelations, which take the priors, are called

    def __len__(self) -> int:
        return len(self.priors)

    @property
    def prior_name(self) -> str:
        return self.partials_name or self.name


class Part:
    """Something that one keyword of `Model` adds to the paper's models. A subclass overrides what it changes."""

    keyword: ClassVar[str]

    refusal: ClassVar[str] = ""
    """What to say if the process has no slot for its blocks."""

    in_papers_methods: ClassVar[str] = "kept"
    """Whether under the paper's three estimators it is "kept", "dropped" or "refused"."""

    is_of_the_series: ClassVar[bool] = False
    """Whether it states a fact of the series, which all models of it share, and is no choice of one model."""

    @property
    def blocks(self) -> tuple[Block, ...]:
        return ()

    @property
    def censoring(self) -> Limits:
        """Limits that the series itself was held to, so that the process is driven by the limited values."""
        return NO_LIMITS

    @property
    def limits(self) -> Limits:
        """Limits of forecasts and simulations."""
        return self.censoring

    @classmethod
    def of(cls, value: Any) -> "Part | None":
        """The part that the keyword's value asks for, checked; None if it asks for none."""
        raise NotImplementedError

    def plain(self) -> Any:
        """The part as JSON can hold it."""
        raise NotImplementedError

    @classmethod
    def from_plain(cls, saved: Any) -> "Part | None":
        return cls.of(saved)

    def argument(self) -> Any:
        """The keyword's value that gives this part."""
        return self.plain()

    def fact(self) -> str:
        """What it does, in a few words."""
        raise NotImplementedError

    def settled(self, data: Observations, limits: Limits) -> "Part | None":
        """The part with all that it leaves to the data decided. Settling again changes nothing."""
        return self

    def shifted(self, steps: int) -> "Part":
        """The part for a series that begins so many steps later."""
        return self

    def check(self, y: Array, exact: Any = False) -> None:
        """Refuse values that the model cannot take. `exact` marks those whose density is needed."""

    def doubts(self, data: Observations) -> tuple[Doubt, ...]:
        return ()

    def kept(self, y: Array) -> NDArray[np.bool_] | None:
        """Which terms of the likelihood count; None if all do."""
        return None

    def decay(self, clock: Clock) -> float:
        """The factor by which a term's weight falls with each step of its age."""
        return 1.0

    def edges(self, y: Array, positions: Indices | None) -> Array | None:
        """Two rows of the bins of values at these positions, by default 0, 1, ...; None if all are exact."""
        return None

    def warps(self, constants: Array | None) -> Warps | None:
        """The warp under each row of its estimated constants. None leaves those NaN."""
        return None
