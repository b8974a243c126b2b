import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import weakref

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bayes_tghar as bt
from bayes_tghar.grid import tiles
from bayes_tghar.grid.work import Results


def assert_same(first, second):
    xr.testing.assert_identical(first.params, second.params)
    xr.testing.assert_identical(first.simulate(20, seed=1), second.simulate(20, seed=1))


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=4).map(tuple), max_size=3), st.integers(1, 60))
def test_tiles_and_slabs_cover_each_cell_once_within_their_size(chunks, count):
    for cut in tiles.subdivided, tiles.regrouped:
        covered = np.zeros([sum(axis) for axis in chunks], int)
        for region in tiles.regions(cut(tuple(chunks), count)):
            covered[region] += 1
            assert 0 < covered[region].size <= count
        assert (covered == 1).all()


@pytest.mark.parametrize(
    ("chunks", "cells_a_slab"),
    [
        ({"time": 100}, 5),
        ({"lat": 1, "lon": 3}, 1),
        ({"lat": 1, "lon": 3}, 100),
        ({"time": 333, "lat": 2, "lon": 1}, 5),
    ],
)
def test_chunks_and_slabs_change_nothing(field, grid, chunks, cells_a_slab, monkeypatch):
    monkeypatch.setattr("bayes_tghar.grid.tasks.SLAB_BYTES", cells_a_slab * 800 * 8)
    assert_same(bt.fit_many(field.chunk(chunks)), grid)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("store", ["classic.nc", "chunked.nc", "field.zarr"])
def test_a_field_left_in_its_file_gives_the_same_fits(field, grid, store, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_tghar.grid.tasks.SLAB_BYTES", 7 * 800 * 8)
    monkeypatch.setattr("bayes_tghar.grid.tasks._READ_BYTES", 2000)
    if store == "field.zarr":
        field.to_dataset().chunk(lat=2, lon=3).to_zarr(tmp_path / store)
    elif store == "classic.nc":
        field.to_netcdf(tmp_path / store, engine="scipy")
    else:
        field.to_netcdf(tmp_path / store, engine="h5netcdf", encoding={"wind": {"chunksizes": (30, 2, 4)}})
    with xr.open_dataarray(tmp_path / store) as stored:
        assert_same(bt.fit_many(stored), grid)
        xr.testing.assert_identical(bt.fit_many(stored[:, 1:, 2]).params, grid.params.isel(lat=[1, 2], lon=2))
        assert not stored.variable._in_memory


@pytest.mark.parametrize("chunks", [(2, 400), (40, 20)])
def test_only_a_part_of_a_lazy_field_is_ever_in_memory(chunks, monkeypatch):
    from bayes_tghar.grid import cells

    monkeypatch.setattr("bayes_tghar.grid.tasks.SLAB_BYTES", 4 * 400 * 8)
    alive, held, fitted, fit = weakref.WeakValueDictionary(), [], [], cells._fit_cell

    def make(block_id=None):
        held.append(sum(block.size for block in alive.values()) + math.prod(chunks))
        block = np.random.default_rng(block_id).normal(size=chunks)
        alive[id(block)] = block
        return block

    monkeypatch.setattr(cells, "_fit_cell", lambda *parts: fitted.append(len(held)) or fit(*parts))
    lazy = da.map_blocks(make, chunks=da.empty((40, 400), chunks=chunks).chunks, meta=np.empty((0, 0)))
    bt.fit_many(xr.DataArray(lazy, dims=("cell", "time")), order=0, workers=1)
    assert max(held) <= 0.2 * lazy.size
    assert fitted[0] <= 0.1 * len(held)


def test_threads_and_processes_give_the_serial_draws(field, posterior):
    def fit(**place):
        return bt.fit_many(field[:, :2, :2], order=1, method="laplace", draws=200, seed=1, **place)

    with dask.config.set(scheduler="threads", num_workers=3):
        assert_same(fit(), posterior)
    assert_same(fit(workers=2), posterior)


def test_long_work_goes_to_other_processes_unasked(field, grid, fitted_cells, monkeypatch):
    monkeypatch.setattr("bayes_tghar.grid.engine._WORTH_PROCESSES", 0.0)
    monkeypatch.setattr("bayes_tghar.grid.engine.CPU_COUNT", 2)
    assert_same(bt.fit_many(field), grid)
    assert not fitted_cells


def test_a_killed_process_loses_nothing(field, monkeypatch):
    wide = xr.concat([field + shift for shift in range(4)], "member")
    expected, insert, killed = bt.fit_many(wide, workers=1), Results.insert, []

    def insert_and_kill(results, part):
        insert(results, part)
        if not killed:
            killed.append(multiprocessing.active_children()[0])
            os.kill(killed[0].pid, signal.SIGKILL)

    monkeypatch.setattr(Results, "insert", insert_and_kill)
    assert_same(bt.fit_many(wide, workers=2), expected)
    assert killed[0].exitcode == -signal.SIGKILL


def test_processes_that_keep_dying_end_the_run_with_a_plain_message(field, monkeypatch):
    monkeypatch.setattr("bayes_tghar.grid.engine._TRIES", 2)
    monkeypatch.setattr("bayes_tghar.grid.fitting.fit_block", lambda *parts, **settings: os._exit(1))
    with pytest.raises(ChildProcessError, match="was killed"):
        bt.fit_many(field, workers=2)


def test_processes_start_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, numpy as np, pandas as pd, bayes_tghar as bt\n"
        "table = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 4)))\n"
        "print(bt.fit_many(table, order=0, workers=2).summary()['cells']['ok'], 'pymc' in sys.modules)\n"
    )
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600, check=True)
    assert (result.stdout, result.stderr) == ("4 False\n", "")


def test_the_current_clients_cluster_gives_the_serial_results(field, grid, cluster, fitted_cells):
    with cluster.get_client():
        assert_same(bt.fit_many(field.chunk(time=200)), grid)
        xr.testing.assert_identical(grid.simulate(9, 1, chunks={"lat": 1}).compute(), grid.simulate(9, 1))
    assert not fitted_cells


def test_the_command_runs_on_the_cluster_at_an_address(field, grid, cluster, fitted_cells, tmp_path, monkeypatch):
    from click.testing import CliRunner

    from bayes_tghar.cli import main

    monkeypatch.chdir(tmp_path)
    field.to_netcdf("wind.nc")
    result = CliRunner().invoke(main, ["grid", "wind.nc", "--scheduler", cluster.scheduler_address, "--lower", "none"])
    assert result.exit_code == 0, result.output
    assert_same(bt.GridFit.load("wind-grid.nc"), grid)
    assert not fitted_cells


def test_a_worker_lost_midway_changes_nothing(field, cluster, monkeypatch):
    from distributed import Client

    wide = xr.concat([field + shift for shift in range(8)], "member").chunk(member=1, lat=1, time=400)
    expected, insert, parts, killed = bt.fit_many(wide, workers=1), Results.insert, [], threading.Event()
    with Client(cluster, set_as_default=False) as client:
        before = list(client.run(os.getpid).values())

        def insert_and_kill(results, part):
            insert(results, part)
            parts.append(part.cells.size)
            if len(parts) == 2:
                os.kill(before[0], signal.SIGKILL)
                killed.set()

        monkeypatch.setattr(Results, "insert", insert_and_kill)
        assert_same(bt.fit_many(wide, client=client), expected)
        assert killed.is_set()
        assert before[0] not in client.run(os.getpid).values()
    assert sum(parts) == 96
    assert len(parts) > 20
