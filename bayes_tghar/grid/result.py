"""The fits of many series, and the emulator that they make."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from bayes_tghar.arguments import Seed, flag, whole_number
from bayes_tghar.display import Card
from bayes_tghar.errors import InputError
from bayes_tghar.grid import emulator
from bayes_tghar.grid.field import Layout
from bayes_tghar.grid.plan import entropy_of
from bayes_tghar.grid.recipe import Recipe
from bayes_tghar.grid.variables import CLIMATOLOGY, FACTOR, blocks_of, maps_of
from bayes_tghar.limits import MAX_POINTS

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class GridFit:
    """A fit for each cell of a field, with the dependence between cells. `fit_many` makes one. It never changes.

    Examples
    --------
    >>> import bayes_tghar as bt
    >>> import numpy as np, xarray as xr
    >>> field = xr.DataArray(np.random.default_rng(1).gamma(4, size=(300, 2, 3)), dims=("time", "y", "x"))
    >>> grid = bt.fit_many(field, order=1)
    >>> grid.params["phi"].dims
    ('y', 'x', 'lag')
    >>> grid.simulate(50, seed=1).shape
    (50, 2, 3)
    """

    _data: xr.Dataset
    _recipe: Recipe
    _layout: Layout

    @property
    def kind(self) -> str:
        """Which of the two models was fitted, "t" or "e"."""
        return self._recipe.specification.kind

    @property
    def method(self) -> str:
        """The fit method."""
        return self._recipe.method

    @property
    def params(self) -> xr.Dataset:
        """Maps of ``xi``, ``omega``, ``g``, ``h``, ``phi``, ``order``, ``status`` and any other parameters.

        ``phi`` is 0 beyond a cell's order. A cell with no fit has NaN, and the order -1. ``status`` is "ok", or
        says what is wrong. After "laplace" or "nuts" the values are posterior means, ``xi_sd`` and the like are
        their standard deviations, and the method's diagnostics are mapped too.
        """
        return maps_of(self._data, self._recipe).copy(deep=True)

    @property
    def draws(self) -> xr.Dataset:
        """The parameters over the cells and ``draw``: 50 draws of a posterior, or a point estimate's one."""
        names = [block.name for block in blocks_of(self._recipe)]
        if self._recipe.is_bayesian:
            return xr.Dataset({name: self._data[f"{name}_draws"] for name in names}).copy(deep=True)
        return self._data[names].expand_dims(draw=[0], axis=len(self._layout.cell_dims)).copy(deep=True)

    @property
    def climatology(self) -> xr.DataArray | None:
        """The means that were removed, over the cells and ``dayofyear``; None if none were.

        Days are numbered as in the calendar's longest year, so where there are leap years 1 March is always 61.
        """
        return self._data[CLIMATOLOGY].copy() if CLIMATOLOGY in self._data else None

    def summary(self) -> pd.DataFrame:
        """Count the cells of each status.

        Returns
        -------
        pandas.DataFrame
            A row a status, commonest first, with its number of ``cells`` and their ``share``.
        """
        cells = pd.Series(self._data["status"].values.ravel(), name="status").value_counts()
        return pd.DataFrame({"cells": cells, "share": cells / cells.sum()})

    def simulate(
        self, steps: int, seed: Seed = None, *, dependence: bool = True, chunks: Mapping[str, int] | str | None = None
    ) -> xr.DataArray:
        """A new stationary realisation of the whole field, on the times that follow the data.

        It has the data's dimensions, with the climatology added back and the floor applied. A cell with no fit
        is NaN. After a Bayesian fit each cell follows one of its draws, which the seed picks.

        Parameters
        ----------
        steps : int
            How many times to simulate.
        seed : int, optional
            The same seed gives the same numbers, whatever the chunks.
        dependence : bool
            Whether the cells' innovations are correlated as in the data, or independent.
        chunks : dict or "auto", optional
            Return a Dask array, with these sizes by dimension. By default only a result over 256 MB is one.

        Returns
        -------
        xarray.DataArray
            The simulated field.
        """
        steps = whole_number(steps, "steps", 1, MAX_POINTS)
        if flag(dependence, "dependence") and FACTOR not in self._data:
            raise InputError("The fit kept no dependence, since it had rank=0. Pass dependence=False, or fit again.")
        return emulator.simulate(self._data, self._recipe, self._layout, steps, entropy_of(seed), dependence, chunks)

    def plot(
        self, names: str | Sequence[str] | None = None, *, ax: "NDArray[np.object_] | None" = None, **where: Hashable
    ) -> "NDArray[np.object_]":
        """Draw maps of the parameters.

        Parameters
        ----------
        names : str or list of str, optional
            Variables of `params`, with a label after any that is a vector, as in "phi[2]". By default the paper's
            six: xi, omega, g, h, phi[1] and phi[2].
        ax : array of Axes, optional
            One for each name.
        **where
            A label along each dimension that is not to be drawn, such as ``member=3``. By default, the first.

        Returns
        -------
        numpy.ndarray
            The axes.
        """
        from bayes_tghar.grid.pictures import plot

        return plot(maps_of(self._data, self._recipe), self._recipe.space, self._layout.cell_dims, names, where, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one NetCDF file, in which any reader finds `params`, and `load` everything.

        Parameters
        ----------
        path : str or path
            A file already there is replaced only once the new one is whole.
        """
        from bayes_tghar.grid.saving import write

        write(path, self._data, self._recipe, self._layout)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "GridFit":
        """Open a file that `save` wrote, in this release or an earlier one. Nothing in the file is executed.

        Parameters
        ----------
        path : str or path
            The file.

        Returns
        -------
        GridFit
            What was saved.
        """
        from bayes_tghar.grid.saving import read

        return cls(*read(path))

    def _card(self) -> Card:
        recipe, order = self._recipe, self._data["order"]
        first, last = (recipe.clock.index(at, at + 1).astype(str)[0] for at in (0, recipe.length - 1))
        orders = pd.Series(order.values[order.values >= 0]).value_counts().sort_index()
        facts = {
            "cells": " x ".join(f"{size:,} {dim}" for dim, size in order.sizes.items()) or "1",
            "times": f"{recipe.length:,}, from {first} to {last}",
            "method": self.method,
            "orders": "; ".join(f"{each} in {count:,}" for each, count in orders.items()) or None,
            "climatology": "day of the year" if CLIMATOLOGY in self._data else None,
            "floor": recipe.specification.lower,
            "cap": recipe.specification.upper,
        }
        title = f"Fits of model {self.kind}" + (f" to {self._layout.name}" if self._layout.name else "")
        return Card(title, {name: fact for name, fact in facts.items() if fact is not None}, self.summary())

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()
