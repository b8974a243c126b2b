"""Simulated paths, and forecasts cut to chosen times, for either kind of model."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, Curves, Indices, choose, spans
from bayes_tghar.core.kinds import Kind, Walker
from bayes_tghar.core.transform import Array

_ARRAYS = ("loc", "omega", "g", "h", "m", "s")
# Steps of the history that a path runs through first, so that it starts in step with a varying scale.
_LEAD_IN = 500


def length(chunk: Components) -> int:
    return max(len(getattr(chunk, name)) for name in _ARRAYS)


def chunks_at(chunks: Iterable[Components], kept: NDArray[np.bool_]) -> Iterator[Components]:
    """Consecutive chunks, cut to the times that are kept."""
    for chunk in chunks:
        mask, kept = kept[: length(chunk)], kept[length(chunk) :]
        if mask.all():
            yield chunk
        elif mask.any():
            yield replace(chunk, **{name: part[mask] for name in _ARRAYS if len(part := getattr(chunk, name)) > 1})


def walk(walker: Walker, steps: int, paths: int, rng: np.random.Generator) -> Array:
    values = np.empty((steps, paths))
    for start, stop in spans(0, steps, paths):
        values[start:stop] = walker.walk(rng.standard_normal((stop - start, paths)))
    return values


def stationary_paths(kind: Kind, course: Course, start: int, steps: int, rng: np.random.Generator) -> Array:
    """A path for each draw, shape (steps, draws), from time `start` on and ignoring the data."""
    curves = course.curves(max(start - 2, 0), start + 1)
    lead = min(start, _LEAD_IN) if max(len(curves.omega), len(curves.g), len(curves.h)) > 1 else 0
    walker = kind.stationary(course, start - lead, rng)
    for first, last in spans(0, lead, course.draws):
        walker.walk(rng.standard_normal((last - first, course.draws)))
    return walk(walker, steps, course.draws, rng)


def sample_components(chunk: Components, columns: Indices, rng: np.random.Generator) -> Array:
    """A value from each of these components at each time."""
    parts = [getattr(chunk, name) for name in _ARRAYS]
    loc, omega, g, h, m, s = (part[:, columns] if part.shape[1] > 1 else part for part in parts)
    return loc + omega * Curves(loc, omega, g, h).tau(m + s * rng.standard_normal((length(chunk), columns.size)))


def independent_paths(
    chunks: Callable[[], Iterable[Components]], draws: int, paths: int, rng: np.random.Generator
) -> Array:
    """Values that share a draw of the parameters along each path, and are otherwise independent."""
    columns = choose(draws, paths, rng)
    return np.concatenate([sample_components(chunk, columns, rng) for chunk in chunks()])
