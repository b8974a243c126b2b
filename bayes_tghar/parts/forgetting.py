"""Forgetting: a term of the log-likelihood counts half as much for every half-life of its age."""

from dataclasses import dataclass
from typing import Any

from bayes_tghar.core.components import Limits
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.durations import Duration, checked_duration, in_steps, spelled
from bayes_tghar.data.observations import Observations
from bayes_tghar.parts.part import Part


@dataclass(frozen=True)
class Forgetting(Part):
    half_life: Duration

    keyword = "half_life"
    in_papers_methods = "refused"

    @classmethod
    def of(cls, value: Any) -> "Forgetting | None":
        return None if value is None or value == float("inf") else cls(checked_duration(value, "half_life"))

    def plain(self) -> Any:
        return self.half_life

    def fact(self) -> str:
        return f"a half-life of {spelled(self.half_life)}" + " steps" * (not isinstance(self.half_life, str))

    def settled(self, data: Observations, limits: Limits) -> "Forgetting":
        self.decay(data.clock)  # which refuses a duration without timestamps
        return self

    def decay(self, clock: Clock) -> float:
        return float(0.5 ** (1 / in_steps(self.half_life, clock, "The half-life")))
