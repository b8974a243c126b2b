"""Many series at once, such as the cells of a climate model's field: fit and emulate them, or forecast each."""

from bayes_tghar.grid.fitting import fit_many
from bayes_tghar.grid.forecasting import forecast_many
from bayes_tghar.grid.result import GridFit

__all__ = ["GridFit", "fit_many", "forecast_many"]
