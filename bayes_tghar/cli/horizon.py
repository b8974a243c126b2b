"""How far past its history a command can look."""

from typing import TYPE_CHECKING

from bayes_tghar.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayes_tghar.data.observations import Observations


def checked_steps(history: "Observations", steps: int | None, default: int) -> int:
    """The steps asked for, or else the default, or as many as the covariates reach."""
    import numpy as np

    now, covariates = history.y.size, history.covariates
    if covariates.names:
        unknown = np.isnan(covariates.values[:, now:]).any(axis=0)
        default = int(np.append(unknown, True).argmax())
        if default < (steps or 1):
            raise InputError(
                f"The covariates ({', '.join(map(repr, covariates.names))}) are known for {default:,} steps after "
                f"{history.index[-1]}, the last value. Add a row for each step ahead, with the covariates filled "
                f"in and the series empty{', or lower --steps' * bool(default)}."
            )
    steps = steps or default
    history.clock.index(now + steps - 1, now + steps)  # the calendar may end first
    return steps


def over_time(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The table with its index named, so that it is written too."""
    return frame.rename_axis("step" if frame.index.dtype.kind in "iuf" else "time")
