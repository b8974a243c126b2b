"""A stack as it would have been made for a window of its series."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, UnfitSeries
from bayes_tghar.model.setting import Setting
from bayes_tghar.stacking.fitting import Candidate
from bayes_tghar.stacking.leads import Leads
from bayes_tghar.stacking.series import shared_series
from bayes_tghar.stacking.stack import Predictor, candidates_of, origin_of, unedited


@dataclass(frozen=True, eq=False)
class StackWindows:
    """What `auto` chose is chosen again from each window alone. A candidate that the user gave is cut to it."""

    predictor: Predictor
    leads: Leads

    @cached_property
    def _given(self) -> Mapping[str, Candidate]:
        chosen = unedited(self.predictor)
        given = {name: each for name, each in candidates_of(self.predictor).items() if name not in chosen}
        if set(self.leads) <= set(self.predictor.steps):
            return given
        own = dict(zip(self.leads, self.leads, strict=True))
        return {name: replace(each, fitted_at=each.fitted_at and own) for name, each in given.items()}

    @cached_property
    def data(self) -> Observations:
        """The whole series, with the columns of all candidates."""
        origin = origin_of(self.predictor)
        series = {name: each.setting.data for name, each in self._given.items()}
        return shared_series(({"auto's choice": origin.data} if origin else {}) | series)[0]

    def _cut(self, candidate: Candidate, start: int, stop: int) -> Candidate:
        given, data = candidate.setting.given, candidate.setting.data
        late = self.data.y.size - data.y.size
        start, stop = max(start - late, 0), max(stop - late, 0)
        given = replace(given, parts=tuple(part.shifted(start) for part in given.parts))
        return replace(candidate, setting=Setting.of(given, data.window(start, stop), strict=False))

    def candidates(self, start: int, stop: int) -> tuple[dict[str, Candidate], tuple[Doubt, ...]]:
        """Those of the positions from `start` up to `stop`, and any doubts about choosing them."""
        candidates, doubts = dict[str, Candidate](), tuple[Doubt, ...]()
        if (origin := origin_of(self.predictor)) and (kept := unedited(self.predictor)):
            late = self.data.y.size - origin.data.y.size
            with contextlib.suppress(*[UnfitSeries] * bool(self._given)):
                stack = origin.choose(origin.data.window(max(start - late, 0), max(stop - late, 0)), self.leads)
                doubts, dropped = getattr(origin_of(stack), "doubts", ()), origin.chosen.keys() - kept
                candidates = {name: each for name, each in candidates_of(stack).items() if name not in dropped}
        faults = [UnfitSeries("None of the stack's candidates suits this window.", "too short")]
        for name, each in self._given.items():
            try:
                candidates[name] = self._cut(each, start, stop)
            except UnfitSeries as fault:
                faults.append(fault)
        if not candidates:
            raise faults[-1]
        return candidates, doubts + tuple(Doubt("left out", f"A candidate was left out. {each}") for each in faults[1:])
