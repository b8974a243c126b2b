"""`auto`: a stack chosen from the data."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from bayes_tghar.api.keywords import specification_of
from bayes_tghar.api.model import Model, model_of, setting_of
from bayes_tghar.api.types import Seasons, Table, Values
from bayes_tghar.core.transform import Array
from bayes_tghar.data.durations import in_steps
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError, UnfitSeries, warn
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts import PARTS
from bayes_tghar.parts.terms.season import checked_seasons
from bayes_tghar.parts.warping import Warp
from bayes_tghar.stacking.leads import Leads, checked_leads
from bayes_tghar.stacking.recipe import Recipe
from bayes_tghar.stacking.seasons import found_seasons, with_the_day
from bayes_tghar.stacking.series import setting_with, warped_once
from bayes_tghar.stacking.stack import Direct, Origin, Stack, chosen_stack, origin_of, sparse_direct
from bayes_tghar.terms import Covariate, Shrunk, Term

# The latest observations that the regressions are given, and the iterated models. More add little but time.
_LONGEST, _LONGEST_ITERATED = 15_000, 3000
_FEWEST, _FEWEST_DIRECT = 12, 24
# A series that is nearly all one value, such as zero, needs this many others for a regression with many terms.
_FEWEST_EVENTS = 300
# The half-life is half the series, within these bounds; a short memory's is a quarter of that, or the least.
_MEMORY, _LEAST_MEMORY = (1000, 6000), 350
# Up to so many observations, an iterated model is expected to do as well as a regression with many terms.
_EVEN = 400
# Past so many leads, one fit serves all those within this ratio below its own.
_OWN_FITS, _SHARED = 24, 1.25
# The skewness that a square root may leave before the log is tried in place of no warp.
_SKEWED = 0.15
_GAUSSIAN: dict[str, tuple[float, ...]] = {"g": (0.0,), "h": (0.0,)}


def _is_piled(y: Array, end: float) -> bool:
    """Whether more values lie on the least or the greatest than chance or rounding would put there."""
    values, counts = np.unique(np.round((y - y.min()) / (np.ptp(y) or 1.0), 12), return_counts=True)
    counts = counts if end == y.min() else counts[::-1]
    return bool(values.size > 10 and counts[0] >= max(0.01 * y.size, 5, 2 * counts[1:4].max()))


def _limits(y: Array, lower: Any, upper: Any) -> tuple[float | None, float | None]:
    least, most = float(y.min()), float(y.max())
    if isinstance(lower, str):
        lower = least if _is_piled(y, least) else 0.0 if least >= 0 else None
    if isinstance(upper, str):
        upper = (
            most
            if _is_piled(y, most) or (least >= 0 and most in (1, 100) and np.sum(y == most) > 2 < np.unique(y).size)
            else None
        )
    checked = Specification.checked("e", 0, ((),) * 4, (), lower, upper)
    return checked.lower, checked.upper


def _warps(y: Array, lower: float | None, upper: float | None) -> dict[str, Warp | None]:
    """Those that could even out the spread of such a series. The last is the likeliest to."""
    if lower is None or y.min() < lower:
        return {"plain": None, "asinh": Warp("asinh", shift=-float(np.median(y)))}
    above = y - lower
    middle, low = float(np.median(above[above > 0])), float(np.quantile(above, 0.005))
    if upper is not None and y.max() <= upper:
        return {"plain": None, "logit": Warp("logit", shift=0.08 * (upper - lower))}
    if np.ptp(y) < 0.5 * above.min():  # so far from the floor that any warp is all but straight
        return {"plain": None}
    shift = max(0.25 * middle - low, 0.1 * middle - float(above.min()), 0.0)
    root, roots = Warp("sqrt", shift=shift / 5 - lower), np.sqrt(above[above > 0])
    # Many values on the floor need a wide scale to reach below it, and a log would turn that into a huge mean.
    if np.mean((roots - roots.mean()) ** 3) > _SKEWED * roots.std() ** 3 and roots.size > 0.75 * y.size:
        return {"log": Warp("log", shift=shift - lower), "sqrt": root}
    return {"plain": None, "sqrt": root}


def _latest(data: Observations, count: int) -> int:
    """The position at which the last so many observations begin, or those of a span a few times as long."""
    seen = np.flatnonzero(~np.isnan(data.y))
    return int(seen[-min(count, max(int(np.sum(seen > seen[-1] - 4 * count)), _FEWEST_DIRECT), seen.size)])


def _fitted_at(leads: Leads) -> dict[int, int]:
    served, own = {}, math.inf
    for place, lead in reversed(list(enumerate(leads))):
        own = served[lead] = lead if place < _OWN_FITS or own > _SHARED * lead else int(own)
    return dict(sorted(served.items()))


class _Maker:
    """Makes models of the latest part of one series, with its limits and its recording."""

    def __init__(self, data: Observations, lower: float | None, upper: float | None) -> None:
        self.data, self.limits = data, (lower, upper)
        self.recording = self._specification("e", 0, (), (), [PARTS["recorded"].of("auto")]).settled(data).parts

    def _specification(self, kind: str, order: Any, mean: Any, scale: Any, parts: Any) -> Specification:
        return Specification.checked(kind, order, (tuple(mean), tuple(scale), (), ()), parts, *self.limits)

    def __call__(
        self, kind: str, order: int | str, mean: Iterable[Term] = (), scale: Iterable[Term] = (), *,
        latest: int = _LONGEST, fixed: dict[str, tuple[float, ...]] | None = None, is_exact: bool = False,
        **parts: Any,
    ) -> Model:  # fmt: skip
        start = _latest(self.data, latest) if latest < _LONGEST else 0
        own = [part.of(parts[keyword]) for keyword, part in PARTS.items() if keyword in parts]
        specification = self._specification(
            kind, order, mean, scale, [*(each.shifted(start) for each in self.recording if not is_exact), *own]
        )
        data = self.data.window(start, self.data.y.size) if start else self.data
        given = replace(specification, fixed=fixed or {})
        bare = replace(given, terms=((),) * 4).settled(data)
        terms = tuple(tuple(term.settled(warped_once(bare, data)) for term in own) for own in given.terms)
        return model_of(setting_with(replace(bare, terms=terms), data, given))


def _candidates(make: _Maker, recipe: Recipe, seasons: list[float], leads: Leads) -> Iterator[tuple[str, Any, bool]]:
    """Each one's name, a function that makes its model, and whether it has a fit for each lead."""
    y, count = make.data.y[~np.isnan(make.data.y)], recipe.count
    warps = _warps(y, *make.limits)
    gentle = list(warps.values())[-1]
    is_sparse = np.count_nonzero(y != np.median(y)) < min(0.2 * y.size, _FEWEST_EVENTS)
    if count >= max(_FEWEST_DIRECT, leads[0]) + leads[0] and not is_sparse:
        long = round(min(max(count / 2, _MEMORY[0], *(5 * each for each in recipe.seasons)), _MEMORY[1]))
        terms, short = (recipe.mean(), recipe.scale()), max(long // 4, _LEAST_MEMORY)
        for name, warp in warps.items():
            yield name, partial(make, "e", 0, *terms, warp=warp, half_life=long), True
        if count > 2.5 * short:
            brief = replace(recipe, seasons=tuple(each for each in recipe.seasons if each < short))
            yield (
                "recent",
                partial(make, "e", 0, brief.mean(), brief.scale(), warp=gentle, half_life=short),
                True,
            )
        ranks = y.argsort().argsort()
        if count * (1 - np.corrcoef(ranks[1:], ranks[:-1])[0, 1]) < 20:  # a unit root cannot be ruled out
            logged = Warp("log") if make.limits[0] == 0 and y.min() > 0.1 * y[-1] > 0 else warps.get("log")
            yield "walk", partial(make, "e", 0, *recipe.walk(), fixed={"beta": (1.0,)}, warp=logged), True
        if recipe.covariates:
            yield "covariates", partial(make, "e", 0, *recipe.timeless(), warp=gentle), True
    mean = replace(recipe, seasons=tuple(seasons)).waves(2 if count >= 48 else 1) + [
        Covariate(name) for name in recipe.covariates
    ]
    mean = [Shrunk(mean, 0.5, "seasons and covariates")] if len(mean) > min(count / 10, 10) else mean
    order: int | str = "auto"
    if make.recording:  # bins make the search for the order slow, and a normal model's choice serves as well
        with contextlib.suppress(UnfitSeries):
            order = make("t", "auto", mean, latest=_LONGEST_ITERATED, fixed=_GAUSSIAN, is_exact=True).order
    yield "t", partial(make, "t", order, mean, latest=_LONGEST_ITERATED), False
    yield "e", partial(make, "e", order, mean, latest=_LONGEST_ITERATED), False


def _simplest(data: Observations, lower: float | None, upper: float | None) -> Model:
    """Normal noise about the median, with nothing left to estimate."""
    y = data.y[~np.isnan(data.y)]
    # The sd of a new value, widened for what so few values can tell of it.
    spread = float(y.std(ddof=1)) * math.sqrt(1 + 6 / y.size) if np.ptp(y) else 1e-9 * (abs(float(y[0])) or 1.0)
    specification = Specification.checked("e", 0, ((),) * 4, (), lower, upper)
    specification = replace(specification, fixed={"xi": (float(np.median(y)),), "omega": (spread,), **_GAUSSIAN})
    return model_of(Setting(specification, specification, data, np.empty((0, data.y.size)), {}))


def choose(whole: Observations, leads: Leads, seasons: list[float] | None, lower: Any, upper: Any) -> Stack:
    """The stack for some checked data. It gives no warning. None for `seasons` has them found."""
    if np.isnan(whole.y).all():
        raise UnfitSeries(f"y has no observations: all {whole.y.size:,} values are missing (NaN).", "all missing")
    data = whole.window(min(_latest(whole, _LONGEST), whole.y.size - 2), whole.y.size)
    y, chosen, facts = data.y[~np.isnan(data.y)], dict[str, Model | Direct](), {}
    limits = _limits(y, lower, upper)
    if y.size >= _FEWEST and np.count_nonzero(y != np.median(y)) > 2:
        periods = found_seasons(data) if seasons is None else seasons
        facts["seasons"] = ", ".join(f"{period:g}" for period in periods) + " steps" if periods else "none"
        recipe = Recipe.of(data, with_the_day(periods, data) if seasons is None else periods)
        for name, make, is_direct in _candidates(_Maker(data, *limits), recipe, periods, leads):
            with contextlib.suppress(UnfitSeries):
                model = chosen[name] = make()
                if is_direct:
                    is_timeless = setting_of(model).specification.horizon == math.inf
                    reached = (lead for lead in leads if is_timeless or max(_FEWEST_DIRECT, lead) + lead <= y.size)
                    chosen[name] = sparse_direct(model, _fitted_at(tuple(reached)))
    doubts: tuple[Doubt, ...] = ()
    if not any(isinstance(each, Model) for each in chosen.values()):
        fault = f"has only {y.size} observations" if y.size < _FEWEST else "hardly ever changes"
        message = (
            f"y {fault}, so its forecast is simply a normal distribution about its median. Treat it as rough, and "
            "give more data if you can."
        )
        chosen["simple"], doubts = (
            _simplest(data, *limits),
            (Doubt("too short" if y.size < _FEWEST else "flat", message),),
        )
    again = partial(choose, seasons=seasons, lower=lower, upper=upper)
    return chosen_stack(Origin(whole, again, chosen, doubts, facts, min(_EVEN / y.size, 1.0)), leads)


def auto(
    y: Values,
    steps: int | Iterable[int] = 1,
    *,
    exog: Table | None = None,
    others: Table | None = None,
    seasons: Seasons | Literal["auto"] | None = "auto",
    lower: float | Literal["auto"] | None = "auto",
    upper: float | Literal["auto"] | None = "auto",
) -> Stack:
    """Choose a stack of g-and-h models for a series, with nothing to decide.

    It holds the paper's two models, and regressions for each lead under several warps and memories. How many terms
    they have depends on the length of the series; of a long one they use the last 15,000 observations. A series that
    is too short or too flat gets one simple candidate, and a warning.

    Parameters
    ----------
    y : pandas.Series, xarray.DataArray, array or list
        The series. NaN and absent timestamps are gaps.
    steps : int or sequence of int
        Forecast every lead up to this one, or only those listed.
    exog : pandas.DataFrame or array, optional
        Covariates that are known ahead. Rows after the end of y are kept for forecasts.
    others : pandas.DataFrame, optional
        Series seen alongside y, such as neighbouring sites, whose future is unknown. The closest 12 are used.
    seasons : "auto", None, or sequence of float or str
        Periods, in steps or as durations. "auto" takes the day, the week and the year where the data bear them out,
        and any other period that stands out.
    lower, upper : "auto", None or float
        A floor and a cap. "auto" takes 0 as the floor of a series that is never negative, and as either limit an
        extreme on which values pile up. None means no limit.

    Returns
    -------
    Stack
        To print, edit or fit.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> fit = bt.auto(bt.datasets.load("mast")["2017-06"], steps=6).fit(seed=1)
    >>> fit.forecast().interval(0.9).shape
    (6, 2)
    """
    leads, (_, data) = checked_leads(steps), specification_of(y, exog=exog, others=others)
    for name, limit in ("lower", lower), ("upper", upper):
        if isinstance(limit, str) and limit != "auto":
            raise InputError(f"{name} must be a number, None for no limit, or 'auto', not {limit!r}.")
    periods = None
    if not (isinstance(seasons, str) and seasons == "auto"):
        periods = sorted({in_steps(period, data.clock, "The season") for period in checked_seasons(seasons)})
        if periods and periods[0] < 2:
            raise InputError(f"A season of {periods[0]:g} steps is too short to be seen. It needs 2 or more.")
    stack = choose(data, leads, periods, lower, upper)
    for doubt in getattr(origin_of(stack), "doubts", ()):
        warn(doubt.message)
    return stack
