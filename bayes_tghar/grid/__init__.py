"""Fit many series at once, such as the cells of a climate model's field, and emulate them together."""

from bayes_tghar.grid.fitting import fit_many
from bayes_tghar.grid.result import GridFit

__all__ = ["GridFit", "fit_many"]
