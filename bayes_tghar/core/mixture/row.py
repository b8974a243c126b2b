"""One time's components, copied side by side so that loops over them vectorise.

A row is an array with a column a component and the lines named below. The last three are working space.
"""

import numpy as np

from bayes_tghar.core.compiled import BLOCK, inline, kernel
from bayes_tghar.core.inverse import invert_block
from bayes_tghar.core.transform import Array

LOC, OMEGA, G, H, M, S, WEIGHT, STANDARDISED, LATENT, RESULT = range(10)
LINES = RESULT + 1

Table = tuple[Array, ...]
"""The lines LOC to WEIGHT at all times. Each axis of each array has its full length, or length 1."""


@kernel
def load(table: Table, time: int, row: Array) -> None:
    """Fill the row with the components of one time."""
    count = row.shape[1]
    for line in range(len(table)):
        source = table[line]
        at = min(time, source.shape[0] - 1)
        if source.shape[1] == 1:
            value = source[at, 0]
            for k in range(count):
                row[line, k] = value
        else:
            for k in range(count):
                row[line, k] = source[at, k]
    # A component without weight must not decide the support or whether a mean exists: it copies another.
    present = 0
    while present < count - 1 and row[WEIGHT, present] == 0.0:
        present += 1
    for k in range(count):
        if row[WEIGHT, k] == 0.0:
            for line in range(WEIGHT):
                row[line, k] = row[line, present]


@kernel
def invert(row: Array, y: float) -> None:
    """Fill STANDARDISED with (y - loc) / omega, and LATENT with tau's inverse of that."""
    count = row.shape[1]
    for k in range(count):
        row[STANDARDISED, k] = row[LATENT, k] = (y - row[LOC, k]) / row[OMEGA, k]
    if abs(y) < np.inf:
        for k in range(0, count, BLOCK):
            invert_block(
                row[STANDARDISED, k:], row[G, k:], row[H, k:], row[LATENT, k:], min(BLOCK, count - k)
            )


@inline
def score(row: Array, k: int) -> float:
    """The value of component k's standard normal at the point last inverted."""
    return (row[LATENT, k] - row[M, k]) / row[S, k]


@kernel
def move(row: Array, origin: float, sign: float) -> None:
    """Turn the row of Y into that of sign * (Y - origin), for a sign of 1 or -1."""
    for k in range(row.shape[1]):
        row[LOC, k] = sign * (row[LOC, k] - origin)
        row[G, k] *= sign
        row[M, k] *= sign


@kernel
def heaviest_tail(row: Array) -> float:
    """The largest h s^2. Moments of order below its reciprocal exist."""
    largest = 0.0
    for k in range(row.shape[1]):
        largest = max(largest, row[H, k] * row[S, k] * row[S, k])
    return largest
