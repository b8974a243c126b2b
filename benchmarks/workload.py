"""The series and the model that the speed benchmarks share."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import bayes_tghar as bt

SHORT, LONG = 720, 31_390
SEASONS = (12, 24)
PROCESSES = ("e", "t")


@cache
def wind(n: int) -> pd.Series:
    """The mast from June 2017; or, for more than it has, hours simulated from a fit to that month."""
    mast = bt.datasets.load("mast")["2017-06":]
    return mast[:n] if n <= len(mast) else bt.Model(mast[:SHORT], "e", 2).fit("mle").simulate(n, seed=0)[0]


def seasons(n: int) -> tuple[int, ...]:
    return SEASONS if n < LONG else ()


def model(kind: str, n: int = SHORT, order: int = 2) -> bt.Model:
    return bt.Model(wind(n), kind, order, seasons=seasons(n))


def covariates(n: int) -> Any:
    """The model's seasonal columns, as a peer needs them."""
    waves = [wave(2 * np.pi * np.arange(n) / period) for period in seasons(n) for wave in (np.cos, np.sin)]
    return np.column_stack(waves) if waves else None
