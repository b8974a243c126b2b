"""The terms of the regressions that `auto` tries. Every group is shrunk, and the data decide how far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_tghar.data.observations import Observations
from bayes_tghar.parts.terms.season import Season
from bayes_tghar.terms import (
    Activity,
    Analogues,
    Average,
    Changes,
    Covariate,
    Curve,
    Difference,
    Lag,
    Principal,
    Product,
    Profile,
    Shifted,
    Shrunk,
    Term,
)

_MOST_OTHERS, _MOST_CURVES = 12, 8
# A longer season is followed by harmonics alone, since its last cycle says little of the next.
_LONGEST_PROFILE = 340

LAST = Lag(1)

Group = tuple[str, float, Sequence[Term]]
"""A title, the first guess at the sd, and the terms."""


def harmonics(period: float, first: int, last: int) -> list[Term]:
    return [Season(period / k) for k in range(first, last + 1) if period / k > 2]


def _groups(groups: list[Group]) -> tuple[Term, ...]:
    return tuple(Shrunk(terms, sd, title) for title, sd, terms in groups if terms)


def useful_others(data: Observations) -> tuple[str, ...]:
    """Those that are mostly there, move, and go most closely with y."""
    closeness = {}
    for name in data.others.names:
        x = data.others.column(name, 0, data.y.size)
        both = ~np.isnan(x + data.y)
        is_there = both.sum() > np.count_nonzero(~np.isnan(data.y)) / 2 and both[: max(x.size // 4, 1)].any()
        if is_there and np.ptp(x[both]) and np.ptp(data.y[both]):
            changes = np.nan_to_num(np.diff([x, data.y]))
            leading = changes[0, :-1] @ changes[1, 1:] / (np.prod(np.linalg.norm(changes, axis=1)) or 1.0)
            closeness[name] = max(abs(np.corrcoef(x[both], data.y[both])[0, 1]), abs(leading))
    best = sorted(closeness, key=lambda name: -closeness[name])[:_MOST_OTHERS]
    return tuple(name for name in closeness if name in best)


@dataclass(frozen=True)
class Recipe:
    count: int  # of the observations
    seasons: tuple[float, ...]
    others: tuple[str, ...]
    covariates: tuple[str, ...]
    curved: tuple[str, ...]  # the covariates that take many values

    @classmethod
    def of(cls, data: Observations, seasons: list[float]) -> "Recipe":
        seen = ~np.isnan(data.y)
        columns = {name: data.covariates.column(name, 0, seen.size)[seen] for name in data.covariates.names}
        varied = [name for name, x in columns.items() if np.unique(x).size > 10]
        varied.sort(key=lambda name: -abs(np.corrcoef(columns[name], data.y[seen])[0, 1]))
        return cls(int(seen.sum()), tuple(seasons), useful_others(data), tuple(columns), tuple(varied[:_MOST_CURVES]))

    @property
    def cycles(self) -> list[int]:
        """The seasons that have a profile."""
        whole = [round(period) for period in self.seasons if abs(period - round(period)) < 0.2]
        return [period for period in whole if 2 <= period <= min(_LONGEST_PROFILE, self.count / 3)]

    def waves(self, count: int) -> list[Term]:
        """The first harmonics of the shortest season."""
        return harmonics(self.seasons[0], 1, count) if self.seasons else []

    def seasonal(self, first: int, last: int) -> list[Term]:
        """Harmonics of every season, each once. Fine ones would follow the weather of a season that is seldom seen."""
        terms = {period: harmonics(period, first, last if self.count >= 3 * period else 2) for period in self.seasons}
        earlier = {term.labels for period in self.seasons for term in harmonics(period, 1, first - 1)}
        return list(
            {term.labels: term for own in terms.values() for term in own if term.labels not in earlier}.values()
        )

    def known_ahead(self) -> list[Group]:
        """The groups of the mean that read nothing of the past."""
        is_long = self.count >= 300
        return [
            ("seasons", 0.2, self.seasonal(1, 2)),
            ("finer seasons", 0.03, self.seasonal(3, 8 if is_long else 5)),
            ("covariates", 0.5, [Covariate(name) for name in self.covariates]),
            *((f"curve of {name}", 0.2, [Curve(Covariate(name), 8)]) for name in self.curved[: _MOST_CURVES * is_long]),
        ]

    def mean(self) -> tuple[Term, ...]:
        averages = [Average(half_life) for half_life in (3, 12, 72, 400) if half_life <= self.count / 8]
        departures: list[Term] = [Difference(LAST, each) for each in averages]
        profiles: list[Term] = []
        for period in self.cycles:
            for half_life in (0, 2, 10) if period == self.cycles[0] else (3,):
                profiles.append(Difference(Profile(half_life, period), Average(period * max(half_life, 0.5))))
                profiles.append(Difference(LAST, Average(half_life, period, lag=1 + period)))
        groups: list[Group] = [
            *self.known_ahead(),
            ("recent changes", 0.12, [Changes(2)]),
            ("running means", 0.08, departures),
            ("seasonal profile", 0.08, profiles),
            ("covariates at the origin", 0.15, [Shifted(name, -1, from_origin=True) for name in self.covariates[:50]]),
        ]
        if self.others:
            levels = Lag(1, True, of=self.others)
            groups += [
                ("others' levels", 0.06, [levels]),
                ("others' changes", 0.03, [Difference(levels, Average(1, of=self.others))]),
            ]
        if self.count >= 300:
            groups += [
                ("earlier changes", 0.01, [Changes(4, lag=3)]),
                ("curve of the level", 0.1, [Curve(LAST, 6)]),
                ("curve of recent changes", 0.1, [Curve(Changes(1), 4), Curve(departures[0], 4)]),
                ("level by season", 0.03, [Product(LAST, wave) for wave in self.waves(3)]),
                (
                    "running means by season",
                    0.03,
                    [Product(each, wave) for each in departures[:2] for wave in self.waves(2)],
                ),
            ]
            if self.cycles and self.count >= 14 * self.cycles[0]:
                groups.append(("analogues", 0.25, [Analogues(self.cycles[0], of=self.others or None)]))
            if self.others:
                state = Principal(levels, min(3, len(self.others)))
                groups.append(("others by season", 0.03, [Product(state, wave) for wave in self.waves(2)]))
        return (LAST, *_groups(groups))

    def scale_known_ahead(self) -> list[Group]:
        curves: list[Term] = [Curve(Covariate(name), 4) for name in self.curved]
        return [("seasons", 0.1, self.seasonal(1, 3)), ("covariates", 0.2, curves)] if self.count >= 100 else []

    def activity(self) -> list[Group]:
        own: list[Term] = [Activity(half_life) for half_life in (1, 4, 24, 150) if half_life <= self.count / 8]
        return [("recent activity", 0.06, own)]

    def scale(self) -> tuple[Term, ...]:
        groups: list[Group] = [
            *self.scale_known_ahead(),
            *self.activity(),
            ("the level", 0.12, [Curve(LAST, 5 if self.count >= 300 else 1)]),
        ]
        if self.count >= 300:
            groups += [
                ("recent changes", 0.12, [Curve(Changes(1), 4), Curve(Difference(LAST, Average(3)), 4)]),
                ("seasonal activity", 0.06, [Activity(7, period) for period in self.cycles[:1]]),
                ("others' activity", 0.06, [Activity(each, of=self.others) for each in (1, 12) if self.others]),
            ]
        return _groups(groups)

    def walk(self) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
        """The terms of a random walk's mean and scale."""
        return (LAST,), _groups(self.activity())

    def timeless(self) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
        """Those of a regression that ignores the past."""
        return _groups(self.known_ahead()), _groups(self.scale_known_ahead())
