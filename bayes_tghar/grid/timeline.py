"""The times of one series among many: the regular grid that they lie on, and the times that follow."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.data.regular import on_grid, usable_index
from bayes_tghar.errors import InputError

# Fewer rows than this may not show their step, if some are absent.
_FEW_ROWS = 12
_SPARSEST = 4


@dataclass(frozen=True, eq=False)
class Timeline:
    clock: Clock
    rows: Indices | None  # the clock's position of each value; None: 0, 1, 2, ...
    length: int

    @classmethod
    def of(cls, index: pd.Index, usual: Clock | None = None) -> "Timeline":
        """A few rows take the `usual` step of the other series, if they fill enough of it."""
        if usual is not None and len(index) < _FEW_ROWS:
            clock = Clock(usable_index(index, "y").sort_values()[:1], usual.step)
            with contextlib.suppress(InputError):
                if (rows := on_grid(clock, index, "y")).max() < _SPARSEST * rows.size:
                    return cls(clock, rows, int(rows.max()) + 1)
        data, rows = Observations.of(pd.Series(0.0, index))
        in_order = rows is None or np.array_equal(rows, np.arange(data.y.size))
        return cls(data.clock, None if in_order else rows, data.y.size)

    def placed(self, values: Array) -> Array:
        """The values on the grid, with NaN at absent times."""
        if self.rows is None:
            return values
        y = np.full(self.length, np.nan)
        y[self.rows] = values
        return y

    def ahead(self, leads: Sequence[int]) -> pd.Index:
        times = self.clock.index(self.length, self.length + leads[-1])
        return times if len(times) == len(leads) else times[np.array(leads) - 1]
