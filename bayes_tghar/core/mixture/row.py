"""One time's components, copied side by side so that loops over them vectorise.

A row is an array with a column a component and the lines named below. The last three are working space:
(y - loc) / omega at some point y, tau's inverse of that, and a value a component.
"""

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.transform import Array

LOC, OMEGA, G, H, M, S, WEIGHT, STANDARDISED, LATENT, RESULT = range(10)
LINES = RESULT + 1
ABOVE, BELOW = 1.0, -1.0

Lines = tuple[Array, ...]
"""The lines LOC to WEIGHT at all times. Each axis of each array has its full length, or length 1."""


@kernel
def load(lines: Lines, time: int, row: Array) -> None:
    """Fill the row with the components of one time."""
    count = row.shape[1]
    for line in range(len(lines)):
        source = lines[line]
        at = time if source.shape[0] > 1 else 0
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


@inline
def score(row: Array, k: int) -> float:
    """The value of component k's standard normal at the point last inverted."""
    return (row[LATENT, k] - row[M, k]) / row[S, k]
