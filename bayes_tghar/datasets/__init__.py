"""Real wind speeds to try the package on. LICENSE.txt, beside this file, has their licence and credit."""

from importlib.resources import files
from typing import Literal, overload

import pandas as pd

from bayes_tghar.errors import InputError

__all__ = ["load"]

_STEPS = {"mast": "h", "reanalysis": "D"}


@overload
def load(name: Literal["mast"]) -> pd.Series: ...
@overload
def load(name: Literal["reanalysis"]) -> pd.DataFrame: ...
@overload
def load(name: str) -> pd.Series | pd.DataFrame: ...
def load(name: str) -> pd.Series | pd.DataFrame:
    """Load a bundled data set of wind speeds, in m/s.

    Parameters
    ----------
    name : {"mast", "reanalysis"}
        ``"mast"``: hourly means at 80 m on BrightWind's demonstration mast, January 2016 to November
        2017 (16,412 hours, 472 of them missing).
        ``"reanalysis"``: daily means at 50 m at four nodes of NASA's MERRA-2, January 2000 to June 2017.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        For ``"mast"`` a Series named ``wind_speed``; for ``"reanalysis"`` a DataFrame with the columns
        ``NE``, ``NW``, ``SE`` and ``SW``. A time is the start of the hour or day that was averaged.

    Examples
    --------
    >>> load("mast")["2017-06"].size
    720
    """
    if not isinstance(name, str) or name not in _STEPS:
        raise InputError(f"There is no data set {name!r}. Choose {' or '.join(map(repr, _STEPS))}.")
    with files(__name__).joinpath(f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file, index_col="time", parse_dates=True)
    return table.asfreq(_STEPS[name]).squeeze("columns")
