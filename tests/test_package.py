import subprocess
import sys

import pytest

import bayes_tghar as bt


@pytest.mark.parametrize("name", bt.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(bt, name).__doc__
    assert name in dir(bt)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="Modle"):
        bt.Modle  # noqa: B018


def test_a_point_fit_and_its_forecast_load_no_heavy_library():
    script = """
import sys
import bayes_tghar as bt
fit = bt.Model(bt.datasets.load("mast")["2017-06"], seasons=[24], lower=0).fit("mle")
fit.summary(), fit.forecast(3).to_frame(), repr(fit)
heavy = {"dask"} & set(sys.modules)
fit.draws  # xarray itself imports Dask, wherever that is installed, to make any Dataset
print(sorted(heavy | {"pymc", "pytensor", "matplotlib", "arviz"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
