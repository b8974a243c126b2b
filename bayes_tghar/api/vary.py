"""What a parameter may follow over time."""

from dataclasses import dataclass

from bayes_tghar.api.types import Seasons, Table
from bayes_tghar.arguments import whole_number
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.parts.terms.season import checked_seasons


@dataclass(frozen=True, eq=False)
class Terms:
    """What omega, g or h follows, for `Model`'s ``vary``.

    Parameters
    ----------
    seasons : sequence of float or str
        Periods, in steps or as durations such as ``"24h"``: a cosine and a sine for each.
    smooth : int
        How many spline terms in time. Later splines wiggle more, so the default prior shrinks them harder.
        After the data end the curve stays at its last value.
    exog : pandas.DataFrame or array
        Covariates, as for `Model`.

    Examples
    --------
    >>> Terms(seasons=[24], smooth=4).smooth
    4
    """

    seasons: Seasons = ()
    smooth: int = 0
    exog: Table | None = None

    def __post_init__(self) -> None:
        smooth = whole_number(self.smooth, "smooth", 0, MAX_COLUMNS)
        vars(self).update(seasons=checked_seasons(self.seasons), smooth=smooth)
