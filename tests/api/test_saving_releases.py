"""Files that earlier releases wrote, under either PyMC, keep opening. saved/write.py made them."""

import json
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_tghar as bt
from bayes_tghar.api.fit import result_of
from bayes_tghar.stacks import import_arviz
from bayes_tghar.storage.container import LATEST
from bayes_tghar.storage.fits import to_parts

SAVED = Path(__file__).with_name("saved")
FILES = [SAVED / f"version{version}_pymc{pymc}.nc" for version in range(1, LATEST + 1) for pymc in (5, 6)]

each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


@each_file
def test_an_old_file_forecasts_as_it_did(path):
    expected = pd.read_csv(path.with_suffix(".csv"), index_col=0)
    forecast = bt.load(path).forecast(len(expected))
    assert list(forecast.index.astype(str)) == list(expected.index)
    assert str(forecast.index.tz) == "Europe/Dublin"
    found = np.column_stack([forecast.mean(), forecast.quantile([0.05, 0.5, 0.95])])
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@each_file
def test_an_old_file_keeps_its_priors_and_its_sampler_statistics(path):
    fit = bt.load(path)
    g = fit.model.prior(4000, seed=0).draws["g"]
    assert (float(g.mean()), float(g.std())) == pytest.approx((0.1, 0.3), abs=0.02)
    assert fit._result.sample_stats["diverging"].dtype == bool
    assert fit.diagnostics["divergences"] == fit._result.sample_stats["diverging"].sum()
    assert (len(fit.model.y), len(fit.y), fit.draws["xi"].shape) == (240, 264, (2, 25))


@pytest.mark.parametrize("path", FILES[-2:], ids=lambda path: path.stem)
def test_what_is_written_today_is_still_the_latest_format(path):
    description, arrays = to_parts(result_of(bt.load(path)))
    with h5py.File(path) as file:
        saved = json.loads(file["bayes_tghar/description"][...].tobytes())
        for each in description, saved:
            del each["series"]["clock"]["zone"]["library"]  # pytz, where it is absent, gives way to zoneinfo
        assert description == saved
        for name, values in arrays.items():
            np.testing.assert_array_equal(values, file["bayes_tghar"][name], strict=True)


@each_file
def test_arviz_opens_a_file_of_either_stack_and_one_saved_again(path, tmp_path):
    import_arviz()
    import arviz as az

    fit = bt.load(path)
    fit.save(tmp_path / "again.nc")
    for file in (path, tmp_path / "again.nc"):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            opened = az.from_netcdf(file)
        np.testing.assert_array_equal(opened["posterior"]["beta"], fit.draws["beta"])
        np.testing.assert_array_equal(opened["sample_stats"]["lp"], fit._result.sample_stats["lp"])
        assert opened["observed_data"]["y"].size == len(fit.one_step())
    assert az.summary(opened, var_names=["g"], kind="stats", round_to=6)["mean"].astype(float).item() == pytest.approx(
        float(fit.draws["g"].mean()), abs=1e-5
    )
