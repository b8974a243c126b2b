"""The one shape that every forecast takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Array


@dataclass(frozen=True)
class Components:
    """Distributions loc + omega * tau(m + s Z), with Z standard normal.

    Each array is two-dimensional and broadcasts to (times, components). `draw` says which draw of the
    parameters each component came from.
    """

    loc: Array
    omega: Array
    g: Array
    h: Array
    m: Array
    s: Array
    draw: NDArray[np.intp]
