"""A candidate's trial: forecasts of the latest part of its series, each by a fit to nothing but earlier values."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Curves
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.errors import Doubt
from bayes_tghar.model.result import Result
from bayes_tghar.stacking.leads import Leads

VALUES = 16
"""How many values stand for each forecast."""

SCORES = ndtri((np.arange(VALUES) + 0.5) / VALUES)

_FITS, _LONGEST, _ORIGINS, _FORECASTS = 2, 4000, 1000, 60_000


@dataclass(frozen=True, eq=False)
class Timetable:
    """When a trial fits and forecasts. A time is a count of the values known by then."""

    leads: Leads
    origins: Indices
    fits: Indices  # each origin is served by the last of these that is not after it

    @classmethod
    def of(cls, y: Array, leads: Leads, shortest: int) -> "Timetable":
        """The latest half of the shortest candidate's series, or as much of it as tells enough."""
        seen = y.size - shortest + 1 + np.flatnonzero(~np.isnan(y[y.size - shortest : -1]))
        origins = seen[-min(seen.size // 2, _LONGEST) :] if seen.size > 1 else seen[:0]
        count = min(origins.size, _ORIGINS, max(_FORECASTS // len(leads), _ORIGINS // 5))
        origins = origins[np.linspace(0, origins.size - 1, count).round().astype(np.intp)]
        return cls(leads, origins, np.unique(origins[np.arange(_FITS) * count // _FITS]) if count else origins)

    def shifted(self, start: int) -> "Timetable":
        return replace(self, origins=self.origins - start, fits=self.fits - start)

    def stages(self) -> list[tuple[int, slice]]:
        """The time of each fit, and the origins that it serves."""
        places = [*np.searchsorted(self.origins, self.fits).tolist(), self.origins.size]
        return [(int(time), slice(*places[k : k + 2])) for k, time in enumerate(self.fits)]


@dataclass(frozen=True)
class Method:
    name: str
    options: dict[str, Any]
    rng: np.random.Generator


@dataclass(eq=False)
class Trial:
    """What came of one candidate. The arrays have a row a lead."""

    values: Array  # (leads, origins, VALUES), sorted; NaN where there is no forecast
    is_simulated: Any  # whether the values are random draws, and not quantiles
    members: dict[int, Result] = field(default_factory=dict)  # the fits to all the data, by lead
    drivers: dict[int, tuple[str, str]] = field(default_factory=dict)  # what most moves the mean, and the scale
    failure: Doubt | None = None

    @classmethod
    def blank(cls, timetable: Timetable) -> "Trial":
        shape = len(timetable.leads), timetable.origins.size, VALUES
        return cls(np.full(shape, np.nan), np.zeros(shape[0], dtype=bool))


def values_at(parts: Components, scores: Array) -> Array:
    """Each component's value at a normal score."""
    z = parts.m + parts.s * scores
    z = np.broadcast_to(z, np.broadcast(z, *parts.arrays).shape)
    x = parts.loc + parts.omega * Curves(*parts.arrays[:4]).tau(z)
    return parts.warps.unwarp(x) if parts.warps else x


def lightened(result: Result) -> Result:
    """The fit without its design, which for all leads together might not fit in memory."""
    return replace(result, setting=replace(result.setting, design=np.empty((0, 0))), curvature=None)
