"""sktime's own suite. It takes minutes, so it has a file to itself, which runs beside the others."""

import pytest

pytest.importorskip("sktime")

from sktime.utils.estimator_checks import check_estimator

from bayes_tghar.adapters.sktime import TGHForecaster


@pytest.mark.filterwarnings("ignore")
def test_check_estimator_passes_whole():
    results = check_estimator(TGHForecaster, verbose=False)
    assert len(results) > 500
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}
