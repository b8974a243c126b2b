"""The types of the public arguments."""

import datetime
from collections.abc import Iterable
from typing import TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

Values: TypeAlias = pd.Series | pd.DataFrame | ArrayLike
"""One series: labelled, as a pandas Series or an xarray DataArray is, or as plain numbers."""

Table: TypeAlias = pd.DataFrame | pd.Series | ArrayLike
"""Columns with a row a time, matched by index if they have one and otherwise by position."""

Period: TypeAlias = float | str | datetime.timedelta
"""A length of time: a number of steps, or a duration such as ``"24h"``."""

Seasons: TypeAlias = Period | Iterable[Period] | None
