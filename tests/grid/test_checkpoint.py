import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.grid import cells
from bayes_tghar.grid.checkpoint import Checkpoint


def interrupted(field, count, **options):
    fit, calls = cells._fit_cell, []

    def fit_some(*parts):
        calls.append(1)
        if len(calls) > count:
            raise KeyboardInterrupt
        return fit(*parts)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_fit_cell", fit_some)
        with pytest.raises(KeyboardInterrupt):
            bt.fit_many(field, workers=1, **options)


def test_a_stopped_run_fits_only_the_rest_whatever_the_new_chunks(field, grid, tmp_path, fitted_cells):
    interrupted(field, 6, checkpoint=tmp_path / "partial")
    resumed = bt.fit_many(field.chunk(lon=1), checkpoint=tmp_path / "partial")
    assert sorted(fitted_cells) == list(range(12))
    xr.testing.assert_identical(resumed.params, grid.params)
    xr.testing.assert_identical(resumed.simulate(9, seed=1), grid.simulate(9, seed=1))


def test_cells_whose_data_changed_are_fitted_afresh_with_a_notice(field, tmp_path, fitted_cells):
    bt.fit_many(field, checkpoint=tmp_path)
    changed = field.copy()
    changed[400, 1, 1] += 1
    fitted_cells.clear()
    with pytest.warns(UserWarning, match="data of 1 cells differ"):
        resumed = bt.fit_many(changed, checkpoint=tmp_path)
    assert fitted_cells == [5]
    xr.testing.assert_identical(resumed.params, bt.fit_many(changed).params)


@pytest.mark.parametrize(
    ("part", "options", "name"),
    [
        ({}, {"kind": "e"}, "kind"),
        ({}, {"order": 2}, "order"),
        ({}, {"method": "map"}, "method"),
        ({}, {"trend": True}, "trend"),
        ({}, {"fixed": {"h": 0}}, "fixed"),
        ({}, {"climatology": "dayofyear"}, "climatology"),
        ({"time": slice(1, None)}, {}, "time axis"),
        ({"lon": slice(2)}, {}, "grid"),
    ],
)
def test_another_runs_results_are_refused_and_kept(field, tmp_path, part, options, name):
    interrupted(field, 3, checkpoint=tmp_path, order=1)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(bt.InputError, match=f"differs in: .*{name}"):
        bt.fit_many(field.isel(part), checkpoint=tmp_path, **{"order": 1} | options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_posterior_resumes_with_the_seed_that_it_began_with(field, posterior, tmp_path):
    options = {"order": 1, "method": "laplace", "draws": 200, "checkpoint": tmp_path}
    interrupted(field[:, :2, :2], 2, seed=1, **options)
    with pytest.raises(bt.InputError, match="differs in: seed"):
        bt.fit_many(field[:, :2, :2], seed=2, **options)
    xr.testing.assert_identical(bt.fit_many(field[:, :2, :2], **options).draws, posterior.draws)


def test_a_run_that_left_no_result_binds_no_other(field, tmp_path):
    interrupted(field, 0, checkpoint=tmp_path, kind="e")
    assert bt.fit_many(field, order=0, checkpoint=tmp_path).kind == "t"


def test_a_damaged_part_is_fitted_again(field, grid, tmp_path):
    bt.fit_many(field, checkpoint=tmp_path)
    part = min(tmp_path.glob("cells-*"))
    part.write_bytes(part.read_bytes()[:500])
    with pytest.warns(UserWarning, match="damaged"):
        xr.testing.assert_identical(bt.fit_many(field, checkpoint=tmp_path).params, grid.params)


@pytest.mark.parametrize("name", ["thesis.tex", "checkpoint.json"])
def test_a_users_own_folder_or_file_is_left_alone(field, tmp_path, name):
    (tmp_path / name).write_text("{}")
    for path in tmp_path, tmp_path / name:
        with pytest.raises(bt.InputError, match="partial results"):
            bt.fit_many(field, checkpoint=path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "{}")]


def test_removing_a_checkpoint_spares_what_a_user_put_there(field, tmp_path):
    bt.fit_many(field, order=0, checkpoint=tmp_path)
    (tmp_path / "cells-notes.npz").write_text("mine")
    Checkpoint(tmp_path).remove()
    assert [path.name for path in tmp_path.iterdir()] == ["cells-notes.npz"]
