"""Each study in small. Its check passes, and fails once the likelihood and the data no longer match."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayes_tghar.core.mixture import Mixture
from bayes_tghar.inference.nuts import default_target_accept
from bayes_tghar.model.problem import Problem
from bayes_tghar.paper import posterior, sbc
from bayes_tghar.paper.catalogue import STUDIES
from bayes_tghar.paper.process import AR, Process
from bayes_tghar.paper.runner import run
from bayes_tghar.paper.study import Cell

SIMULATE, LOG_POSTERIOR = Process.simulate, Problem.log_posterior
BRIEF = {"chains": 1, "draws": 200, "tune": 100, "target_accept": 0.9}


def other_model(monkeypatch):
    def simulate(self, *arguments, **options):
        return SIMULATE(replace(self, kind="e" if self.kind == "t" else "t"), *arguments, **options)

    monkeypatch.setattr(Process, "simulate", simulate)


def scale_too_small(monkeypatch):
    """The same as a likelihood whose omega is two thirds of the true one."""

    def simulate(self, n, rng):
        sample = SIMULATE(self, n, rng)
        parts = sample.following.components
        return replace(sample, following=Mixture(replace(parts, omega=1.5 * parts.omega)))

    monkeypatch.setattr(Process, "simulate", simulate)


def terms_counted_thrice(monkeypatch):
    monkeypatch.setattr(Problem, "log_posterior", lambda *given: tuple(3 * x for x in LOG_POSTERIOR(*given)))


def exact_likelihood_tilted(monkeypatch):
    def log_posterior(self, theta, knots=0):
        (value, gradient), tilt = LOG_POSTERIOR(self, theta, knots), 0.0 if knots else 2.0
        return value + tilt * theta.sum(), gradient + tilt

    monkeypatch.setattr(Problem, "log_posterior", log_posterior)


def small(name, replicates, cells=None):
    study = STUDIES[name]
    if callable(cells):
        cells = [cell for cell in study.cells if cells(cell)]
    return next(iter(study.tabulate(run(replace(study, cells=cells or study.cells), replicates)).values()))


def simulated_moments_match_the_formulas():
    table = small("functional-boxplots", 150, lambda cell: cell.process.g == 0.3)
    assert (abs(table["simulated_mean"] - table["mean"]) < 4 * table["simulated_mean_se"]).all()
    assert (abs(table["variance_ratio"] - 1) < 4 * table["variance_ratio_se"]).all()
    assert (abs(table["simulated_acf1"] - table["acf1"]) < 4 * table["simulated_acf1_se"]).all()


def contours_hold_their_share_of_the_pairs():
    table = small("lag-plots", 20, lambda cell: cell.process.g == 0.3)
    for share in (0.5, 0.8, 0.95):
        assert (abs(table[f"within_{share}"] - share) < 4 * table[f"within_{share}_se"]).all()


def bic_finds_the_order_as_often_as_in_the_paper():
    table = small("table-1", 25, lambda cell: cell.n == 500 and cell.process.phi in AR.values())
    assert table["ours"].mean() > 0.94
    assert table["by_aic"].mean() < table["ours"].mean()


def the_male_beats_its_rivals_and_is_nearly_unbiased():
    table = small("estimators", 60, lambda cell: cell.n == 500).set_index(["method", "parameter"])
    assert (abs(table.loc["male", "bias"]) < 0.75 * table.loc["male", "rmse"]).all()
    assert table.loc[("male", "g"), "rmse"] < table.loc[(["letter-values", "independent"], "g"), "rmse"].min()


def the_male_closes_in_on_the_truth():
    table = small("male-boxplots", 25, lambda cell: (cell.process.g, cell.process.h) == (0.3, 0.1) and cell.n != 250)
    short, long = (table[table["n"] == n].reset_index() for n in (100, 500))
    assert (long["rmse"] / short["rmse"]).mean() < 0.55
    assert (abs(long["bias"]) < 0.75 * long["rmse"]).all()


def the_true_model_forecasts_best_and_as_in_the_paper():
    table = small("table-2", 60, lambda cell: cell.process.phi == AR[1])
    assert table["z"].abs().max() < 4
    assert (table.query("score == 'CRPS' and data != fit")["excess"] > 0).all()


def the_male_tends_to_the_exact_mode():
    table = small("knots", 6, lambda cell: cell.n == 500)
    assert (table.query("knots == 'default'")["largest"] < 0.05).all()
    assert all((np.diff(each["median"]) < 0).all() for _, each in table.groupby("model"))


def the_posterior_covers_where_the_plug_in_does_not():
    (row,) = small("posterior", 40, [Cell(Process("e", phi=AR[2]).seasonal(), 50)]).itertuples()
    assert abs(row.posterior_95 - 95) < 3 * row.posterior_95_se < 2
    assert row.plug_in_95 < row.posterior_95 - 2
    assert row.crps_difference < 2 * row.crps_difference_se


def the_ranks_are_uniform():
    table = small("sbc", 40)
    # Bonferroni's bound, over all quantities, for both the shape and the mean of the ranks.
    level, error = 0.005 / len(table), sbc.RANKS / np.sqrt(12 * 40)
    assert table["p_value"].min() > level
    assert abs(table["mean_rank"] - (sbc.RANKS - 1) / 2).max() < stats.norm.isf(level / 2) * error


CHECKS = {
    simulated_moments_match_the_formulas: other_model,
    contours_hold_their_share_of_the_pairs: other_model,
    bic_finds_the_order_as_often_as_in_the_paper: terms_counted_thrice,
    the_male_beats_its_rivals_and_is_nearly_unbiased: other_model,
    the_male_closes_in_on_the_truth: other_model,
    the_true_model_forecasts_best_and_as_in_the_paper: other_model,
    the_male_tends_to_the_exact_mode: exact_likelihood_tilted,
    the_posterior_covers_where_the_plug_in_does_not: scale_too_small,
    the_ranks_are_uniform: other_model,
}


@pytest.fixture(autouse=True)
def brief_chains(monkeypatch):
    monkeypatch.setattr(posterior, "_SHORT_RUN", BRIEF)
    monkeypatch.setattr(sbc, "_RUN", BRIEF | {"cores": 1})


@pytest.mark.parametrize("check", CHECKS)
def test_in_a_small_study(check):
    check()


@pytest.mark.parametrize(("check", "fault"), CHECKS.items())
def test_a_wrong_likelihood_is_caught(check, fault, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(AssertionError):
        check()


def test_the_default_sampler_does_not_diverge_on_a_short_series_with_a_bounded_support():
    table = small("divergences", 3, [Cell(Process("e", g=0.5, h=0, phi=AR[2]).seasonal(), 100)])
    assert (table[["divergent_fits", "high_r_hat", "low_ess"]] == 0).all(axis=None)


def test_a_shorter_series_gets_smaller_steps():
    assert default_target_accept(100) > default_target_accept(250) > default_target_accept(720)
