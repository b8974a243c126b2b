import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from tests import reference


@pytest.fixture(scope="session")
def field():
    """3 by 4 independent cells of model t, whose level and skew vary."""
    series = [reference.simulate("t", 800, xi=5 + i, g=0.03 * i, phi=(0.6,), seed=i) for i in range(12)]
    coords = {"time": pd.date_range("2001-01-01", periods=800), "lat": [50.0, 51.0, 52.0], "lon": [1, 2, 3, 4]}
    values = np.transpose(series).reshape(800, 3, 4)
    values.setflags(write=False)
    return xr.DataArray(values, coords, name="wind", attrs={"units": "m s-1"})


@pytest.fixture(scope="session")
def grid(field):
    return bt.fit_many(field, workers=1)


@pytest.fixture(scope="session")
def posterior(field):
    return bt.fit_many(field[:, :2, :2], order=1, method="laplace", draws=200, seed=1, workers=1)


@pytest.fixture
def fitted_cells(monkeypatch):
    """The number of each cell that this process fits."""
    from bayes_tghar.grid import cells

    seen, fit = [], cells._fit_cell
    monkeypatch.setattr(cells, "_fit_cell", lambda y, cell, plan: seen.append(cell) or fit(y, cell, plan))
    return seen


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        yield cluster
