import io

import numpy as np
import pandas as pd
import pytest

from bayes_tghar.data.reading import read_table


@pytest.fixture
def read():
    """Read a table that is given as text or bytes."""

    def read(content, *args, **options):
        return read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), *args, **options)

    return read


@pytest.fixture
def check():
    """Assert a table's values, and its first time and step."""

    def check(table, values, start=None, step=None):
        np.testing.assert_allclose(table.series, values, rtol=1e-14)
        assert table.series.dtype == float
        if start is None:
            pd.testing.assert_index_equal(table.series.index, pd.RangeIndex(len(values)), exact=True)
        else:
            expected = pd.date_range(start, periods=len(values), freq=step, unit="us")
            assert list(table.series.index) == list(expected)
            assert table.series.index.freq is not None

    return check
