import io

import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_tghar as bt
from bayes_tghar.cli import main


@pytest.fixture(scope="session")
def wind():
    return bt.datasets.load("mast")["2017-06":"2017-07"]


@pytest.fixture
def run(tmp_path, monkeypatch, wind):
    """Run a command line in a folder that holds wind.csv, ten days of the mast. `.table` is its CSV output."""
    monkeypatch.chdir(tmp_path)
    wind.iloc[:240].to_csv("wind.csv")

    def invoke(line, status=0, stdin=None):
        result = CliRunner().invoke(
            main, line.split() if isinstance(line, str) else line, stdin, catch_exceptions=False
        )
        assert result.exit_code == status, result.stderr
        result.table = lambda: pd.read_csv(io.StringIO(result.stdout), index_col=0)
        return result

    return invoke
