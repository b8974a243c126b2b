"""What a fit method found, as plain data."""

from dataclasses import dataclass, field
from typing import Any

from bayes_tghar.core.parameters import Parameters
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.problem import Doubt


@dataclass(frozen=True, eq=False)
class Record:
    method: str  # a fit method, "fixed" or "prior"
    parameters: Parameters  # the chains, one after another
    chains: int = 1
    options: dict[str, Any] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    sample_stats: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    curvature: Array | None = None

    def __post_init__(self) -> None:
        self.parameters.values.setflags(write=False)

    @property
    def shape(self) -> tuple[int, int]:
        """Chains, and draws in each."""
        return self.chains, len(self.parameters) // self.chains
