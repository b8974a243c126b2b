"""The one series behind a stack's candidates, each of which may have only its latest part and some of its columns."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.data.covariates import Covariates
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts.terms.term import memo_of


def _merged(columns: Mapping[str, tuple[Covariates, int]], what: str) -> Covariates:
    """Every candidate's columns, each given with the position at which they start."""
    length = max((start + own.values.shape[1] for own, start in columns.values() if own.names), default=0)
    merged: dict[str, Array] = {}
    for candidate, (own, start) in sorted(columns.items(), key=lambda item: item[1][1]):
        for name in own.names:
            column = own.column(name, 0, length - start)
            kept = merged.setdefault(name, np.append(np.full(start, column[0]), column))[start:]
            if (abs(kept - column) > 1e-9 * abs(column)).any() and not start:
                raise InputError(
                    f"{candidate!r} and another candidate differ on the column {name!r} of {what}. Rename it."
                )
            kept[np.isnan(kept)] = column[np.isnan(kept)]
    levels = {name: each for own, _ in columns.values() for name, each in own.levels.items()}
    return Covariates(tuple(merged), np.array([*merged.values()]).reshape(len(merged), length), levels)


def shared_series(candidates: Mapping[str, Observations]) -> tuple[Observations, dict[str, int]]:
    """The longest of the series, with all their columns, and the position in it at which each starts."""
    first = max(candidates, key=lambda name: candidates[name].y.size)
    whole, starts = candidates[first], {}
    for name, data in candidates.items():
        start = starts[name] = whole.y.size - data.y.size
        is_timely = whole.clock.step == data.clock.step and whole.clock.shifted(start).first.equals(data.clock.first)
        if not (is_timely and np.array_equal(whole.y[start:], data.y, equal_nan=True)):
            raise InputError(
                f"The candidates {first!r} and {name!r} are not of the same series. Give each the same y, or its "
                "latest part; to transform it, use warp=."
            )
    covariates = _merged({name: (data.covariates, starts[name]) for name, data in candidates.items()}, "exog")
    others = _merged({name: (data.others, starts[name]) for name, data in candidates.items()}, "others")
    return replace(whole, covariates=covariates, others=others), starts


def _picked(columns: Covariates, like: Covariates, start: int) -> Covariates:
    if like.names == columns.names or not like.names:
        return columns.span(start) if like.names else like
    return replace(like, values=columns.values[[columns.names.index(name) for name in like.names], start:])


def part_of(whole: Observations, like: Observations, start: int) -> Observations:
    """The shared series, perhaps grown since, as the candidate whose own data begin at `start` sees it."""
    covariates, others = _picked(whole.covariates, like.covariates, start), _picked(whole.others, like.others, start)
    return Observations(whole.y[start:], like.clock, like.name, covariates, others)


def warped_once(specification: Specification, data: Observations) -> Observations:
    """A warped copy, the same for all candidates that have this warp, so that they share their summaries of it."""
    warps, kept = specification.first_warps, memo_of(data)
    if (key := ("warped", warps and (warps.curves, warps.rows.tobytes()))) not in kept:
        kept[key] = replace(specification.warped(data))
    return kept[key]


def setting_with(specification: Specification, data: Observations, given: Specification | None = None) -> Setting:
    """The setting of a settled specification. A column that tells nothing is held at 0."""
    warped = warped_once(specification, data)
    known = {term: term.rows(warped, 0, data.y.size) for term in specification.all_terms}
    return Setting.of(given or specification, data, specification, known, strict=False)
