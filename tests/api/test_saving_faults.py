"""Files that are damaged, foreign or newer, and writes that fail."""

import errno
import math
import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_tghar as bt
from bayes_tghar.api.fit import result_of
from bayes_tghar.storage import container
from bayes_tghar.storage.fits import load, to_parts


@pytest.fixture(scope="module")
def fit():
    wind = bt.datasets.load("mast")["2017-06":].iloc[:100].tz_localize("Europe/London")
    exog = pd.DataFrame({"x": np.sin(np.arange(100))}, wind.index)
    return bt.Model(wind.iloc[:90], "t", 2, exog=exog).fit("mle")


@pytest.fixture
def path(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_flipped_byte_is_refused_or_changes_nothing(fit, path):
    content, (description, arrays), refused = path.read_bytes(), to_parts(result_of(fit)), 0
    rng = np.random.default_rng(0)
    for place in rng.choice(len(content), 200, replace=False):
        damaged = bytearray(content)
        damaged[place] ^= 1 << int(rng.integers(8))
        path.write_bytes(damaged)
        try:
            found = to_parts(result_of(bt.load(path)))
        except bt.InputError:
            refused += 1
        else:
            np.testing.assert_equal(found, (description, arrays))
    assert refused


def test_a_changed_draw_fails_the_checksum(path):
    with h5py.File(path, "r+") as file:
        file["bayes_tghar/draws"][0, 0, 0] += 1e-9
    with pytest.raises(bt.InputError, match=r"damaged.*checksum"):
        bt.load(path)


@pytest.mark.parametrize("share", [0, 0.001, 0.1, 0.5, 0.999])
def test_a_truncated_file_is_called_damaged(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(bt.InputError, match="damaged"):
        bt.load(path)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("bayes_tghar_format_version", container.LATEST + 1, r"version \d.*newer.*Upgrade"),
        ("bayes_tghar_format_version", "one", "damaged"),
        ("bayes_tghar_format", "grid", "GridFit"),
        ("bayes_tghar_format", "backtest", "Upgrade"),
    ],
)
def test_another_format_is_named(path, name, value, message):
    with h5py.File(path, "r+") as file:
        file.attrs[name] = value
    with pytest.raises(bt.InputError, match=message):
        load(path)


def test_foreign_files_are_not_saved_fits(tmp_path):
    xr.Dataset({"wind": ("time", [1.0, 2.0])}).to_netcdf(tmp_path / "data.nc", engine="h5netcdf")
    (tmp_path / "fit.pickle").write_bytes(pickle.dumps({"xi": 1}))
    for name in ("data.nc", "fit.pickle"):
        with pytest.raises(bt.InputError, match="not a saved fit"):
            bt.load(tmp_path / name)
    for absent in (tmp_path, tmp_path / "absent.nc", None, 3, ""):
        with pytest.raises(bt.InputError, match=r"no file|name of a file"):
            bt.load(absent)


def test_a_note_added_to_the_file_does_no_harm(fit, path):
    with h5py.File(path, "r+") as file:
        file.attrs["comment"] = "north mast"
    assert bt.load(path).loglik == fit.loglik


def test_an_array_that_lies_in_another_file_is_not_followed(fit, path):
    fit.save(path.with_name("other.nc"))
    with h5py.File(path, "r+") as file:
        del file["bayes_tghar/draws"]
        file["bayes_tghar/draws"] = h5py.ExternalLink("other.nc", "bayes_tghar/draws")
    with pytest.raises(bt.InputError, match="draws is missing"):
        bt.load(path)


def test_an_array_larger_than_its_file_is_not_allocated(path):
    with h5py.File(path, "r+") as file:
        file["bayes_tghar"].create_dataset("vast", (10**11,), float, chunks=(1000,))
    with pytest.raises(bt.InputError, match="vast is not a plain"):
        bt.load(path)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ("model kind", "x", "kind must be"),
        ("model order", 3, "draws do not match"),
        ("model order", "auto", "type int"),
        ("model lower", "0", "finite number"),
        ("model terms mean", [{"term": "covariate", "column": "absent"}], "absent"),
        ("model terms mean", [{"term": "eval"}], "term must be"),
        ("model parts", {"ma": -1}, "ma must"),
        ("model fixed", {"omega": [-1]}, "positive"),
        ("model priors", {"g": [{"family": "eval"}]}, "family must be"),
        ("model", {}, "it has no 'order'"),
        ("series clock step offset", "__import__", "it has no"),
        ("series clock step arguments n", 0, "not positive"),
        ("series clock zone name", "../../zone", "name is not one"),
        ("series clock zone name", "Mars/Olympus", "tzdata"),
        ("series clock first", -(2**63), "first time is missing"),
        ("series covariates", ["x", "y"], "covariates do not match"),
        ("series name", {"code": "1"}, "it has no 'code'"),
        ("fit method", "guess", "method must be"),
        ("fit options", {"draws": 5}, "no option"),
    ],
)
def test_a_wrong_description_with_a_right_checksum_is_refused(fit, path, keys, value, message):
    description, arrays = to_parts(result_of(fit))
    *parents, last = keys.split()
    node = description
    for key in parents:
        node = node[key]
    node[last] = value
    container.write(str(path), description, arrays, {})
    with pytest.raises(bt.InputError, match=f"does not hold a valid fit.*{message}"):
        bt.load(path)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("draws", 0, math.nan),
        ("draws", 1, -1.0),
        ("draws", 3, -0.1),
        ("draws", -1, 1.5),
        ("history_y", 4, 99.0),
        ("fitted_y", 4, math.inf),
        ("history_covariates", 4, math.nan),
    ],
)
def test_a_wrong_number_with_a_right_checksum_is_refused(fit, path, name, place, value):
    description, arrays = to_parts(result_of(fit))
    arrays[name] = arrays[name].copy()
    arrays[name].flat[place] = value
    container.write(str(path), description, arrays, {})
    with pytest.raises(bt.InputError, match="does not hold a valid fit"):
        bt.load(path)


def test_a_full_disk_leaves_the_old_file_and_no_draft(fit, path, monkeypatch):
    before, write = path.read_bytes(), Path.write_bytes

    def fill(draft, content):
        write(draft, content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(OSError, match=r"No space left on device: .*fit\.nc'"):
        fit.append([5.0]).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
