"""Columns of a design that say nothing of their own."""

from collections.abc import Iterator

import numpy as np

from bayes_tghar.core.transform import Array


def redundant(rows: Array, labels: list[str], what: str) -> Iterator[tuple[int, str]]:
    """Each column, given at the observed times, that a constant and the columns before it explain; and the fault."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    reach = abs(centred).max(axis=1)
    constant = reach <= 1e-12 * abs(rows).max(axis=1)
    for j in np.flatnonzero(constant).tolist():
        yield (
            j,
            f"The column {labels[j]!r} of {what} is constant where y is observed, so collinear with the intercept",
        )
    moving = np.flatnonzero(~constant)
    centred = centred[moving] / reach[moving, None]
    products = centred @ centred.T
    correlation = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    if not moving.size or np.linalg.eigvalsh(correlation)[0] > 1e-11:
        return
    kept = [0]
    for j in range(1, moving.size):
        sizes, directions = np.linalg.eigh(correlation[np.ix_([*kept, j], [*kept, j])])
        if sizes[0] > 1e-11:
            kept.append(j)
            continue
        partners = ", ".join(repr(labels[moving[i]]) for k, i in enumerate(kept) if abs(directions[k, 0]) > 1e-3)
        yield int(moving[j]), f"The column {labels[moving[j]]!r} of {what} is collinear with {partners}"
