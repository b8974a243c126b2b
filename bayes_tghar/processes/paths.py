"""Simulated paths of either process."""

from collections.abc import Callable, Iterable

import numpy as np

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course, Curves, choose, spans
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.processes import Process, Walker

# Steps of the history that a path runs through first, so that it starts in step with a varying scale.
_LEAD_IN = 500


def walk(walker: Walker, steps: int, paths: int, rng: np.random.Generator) -> Array:
    values = np.empty((steps, paths))
    for start, stop in spans(0, steps, paths):
        values[start:stop] = walker.walk(rng.standard_normal((stop - start, paths)))
    return values


def stationary_paths(process: Process, course: Course, start: int, steps: int, rng: np.random.Generator) -> Array:
    """A path for each draw, shape (steps, draws), from time `start` on and ignoring the data."""
    curves = course.curves(max(start - 2, 0), start + 1)
    lead = min(start, _LEAD_IN) if max(len(curves.omega), len(curves.g), len(curves.h)) > 1 else 0
    walker = process.stationary(course, start - lead, rng)
    for first, last in spans(0, lead, course.draws):
        walker.walk(rng.standard_normal((last - first, course.draws)))
    return walk(walker, steps, course.draws, rng)


def sample_components(chunk: Components, columns: Indices, rng: np.random.Generator) -> Array:
    """A value from each of these components at each time."""
    loc, omega, g, h, m, s = (part[:, columns] if part.shape[1] > 1 else part for part in chunk.arrays)
    x = loc + omega * Curves(loc, omega, g, h).tau(m + s * rng.standard_normal((len(chunk), columns.size)))
    return chunk.warps.take(columns).unwarp(x) if chunk.warps else x


def independent_paths(
    chunks: Callable[[], Iterable[Components]], draws: int, paths: int, rng: np.random.Generator
) -> Array:
    """Values that share a draw of the parameters along each path, and are otherwise independent."""
    columns = choose(draws, paths, rng)
    return np.concatenate([sample_components(chunk, columns, rng) for chunk in chunks()])
