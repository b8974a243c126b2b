"""A predictive distribution at each of some times, made in chunks."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.components import Limits
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import warn
from bayes_tghar.progress import track

# Times by components that are kept in memory. A larger forecast is made afresh, in chunks, at each call.
_KEPT = 2**22


def paths_frame(values: Array, index: pd.Index, limits: Limits) -> pd.DataFrame:
    if not np.isfinite(values).all():
        warn("Some simulated values overflowed, because h or g is very large. Check the parameters.")
    return pd.DataFrame(limits.clip(values), index, pd.RangeIndex(values.shape[1], name="path"), copy=False)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Its functions must be ones that pickle can take: a module's own, or partials of those."""

    index: pd.Index
    mixtures: Callable[[], Iterable[Mixture]]  # of consecutive spans of the times
    paths: Callable[[int, np.random.Generator], Array]
    edges: Callable[[Array], Array]  # the bins of a value a time
    history: Observations
    limits: Limits
    kept: list[tuple[slice, Mixture]] = field(init=False, default_factory=list)  # all chunks, if they are few enough
    chunks: int = field(init=False, default=1)

    def __post_init__(self) -> None:
        parts = self.made()
        rows, mixture = first = next(parts)
        if rows.stop == len(self.index) or len(self.index) * mixture.components.draw.size <= _KEPT:
            self.kept.extend([first, *parts])
        vars(self).update(chunks=math.ceil(len(self.index) / rows.stop))

    def made(self) -> Iterator[tuple[slice, Mixture]]:
        done = 0
        for mixture in self.mixtures():
            rows, done = slice(done, done + len(mixture.components)), done + len(mixture.components)
            yield rows, mixture

    def parts(self) -> Iterable[tuple[slice, Mixture]]:
        """Each chunk, with its rows."""
        return self.kept or track(self.made(), self.chunks, "Forecasting", None)

    def excerpt(self, shown: Any, probs: list[float], method: str) -> tuple[Array, Array]:
        """The median, and intervals shaped (probs, 2, times), at just the times of a mask."""
        medians, ends = [], []
        for rows, whole in self.kept or self.made():
            if shown[rows].any():
                mixture = whole.at(shown[rows])
                medians.append(mixture.quantile(np.array([0.5]))[:, 0])
                ends.append([mixture.interval(prob, method) for prob in probs])
            if not shown[rows.stop :].any():
                break
        return np.concatenate(medians), np.concatenate(ends, axis=2)
