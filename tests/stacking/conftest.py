import pytest

import bayes_tghar as bt


@pytest.fixture(scope="session")
def wind():
    return bt.datasets.load("mast")["2017-06":"2017-07"]


@pytest.fixture(scope="session")
def fit(wind):
    return bt.auto(wind["2017-06"], [1, 2, 6]).fit(seed=1)
