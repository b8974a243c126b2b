import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from bayes_tghar.cli import main
from bayes_tghar.paper.catalogue import STUDIES
from bayes_tghar.paper.runner import run
from bayes_tghar.paper.trial import LEVELS


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["paper", *arguments])


def test_without_a_name_the_studies_are_listed(paper, tmp_path):
    listed = pd.read_csv(io.StringIO(paper().stdout), index_col="name")
    assert list(listed.index) == list(STUDIES)
    assert tuple(listed.loc["table-1", ["cells", "replicates"]]) == (36, 1000)
    assert not list(tmp_path.iterdir())


def test_a_study_prints_its_table_and_writes_it_with_its_figures(paper, tmp_path):
    result = paper("estimators", "--replicates", "3", "--workers", "1")
    printed, saved = pd.read_csv(io.StringIO(result.stdout)), pd.read_csv(tmp_path / "results/estimators/errors.csv")
    pd.testing.assert_frame_equal(printed.assign(replicates=3, seed=1), saved)
    assert imread(tmp_path / "results/estimators/boxplots.png").std() > 0


def test_a_quick_look_grows_into_the_same_result_as_one_run(paper):
    common = ("knots", "--workers", "1", "--replicates")
    first, resumed = paper(*common, "2"), paper(*common, "3")
    assert "Reusing" in resumed.stderr
    assert first.stdout != resumed.stdout == paper(*common, "3", "-o", "elsewhere").stdout
    assert paper(*common, "3", "--seed", "2").stdout != resumed.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["table-3"], "'table-1'"), (["knots", "--replicates", "1"], "--replicates"), (["knots", "-o", "file/x"], "file")],
)
def test_a_bad_argument_is_named(paper, tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    result = paper(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("name", "cells", "figures"),
    [("functional-boxplots", 7, 2), ("lag-plots", 4, 1), ("male-boxplots", 4, 1), ("table-2", 4, 2)],
)
def test_a_study_draws_its_figures(name, cells, figures):
    study = replace(STUDIES[name], cells=STUDIES[name].cells[:cells])
    drawn = dict(study.draw(run(study, 2)))
    assert len(drawn) == figures
    assert all(figure.axes[0].has_data() for figure in drawn.values())


def test_a_calibrated_forecast_is_drawn_at_its_nominal_coverage_and_with_a_flat_pit():
    study = STUDIES["posterior"]
    drawn = dict(study.draw({cell: {"below": np.tile(LEVELS, (3, 2, 1))} for cell in study.cells}))
    for ax, nominal in zip(drawn["coverage"].axes, 2 * [50, 80, 95, 99], strict=True):
        np.testing.assert_allclose(ax.lines[0].get_ydata().astype(float), nominal)
    np.testing.assert_allclose(drawn["pit"].axes[0].patches[0].get_data().values, 1)


def test_a_rank_histogram_counts_every_replicate():
    study = STUDIES["sbc"]
    ranks = np.tile(np.arange(100)[:, None], 9)
    ((_, figure),) = study.draw({cell: {"ranks": ranks} for cell in study.cells})
    np.testing.assert_array_equal(figure.axes[-1].patches[0].get_data().values, 10 * [10])
