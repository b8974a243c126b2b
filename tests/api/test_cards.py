import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_tghar as bt
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.reports import summary
from tests.reference import simulate

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

WIND = pd.Series(simulate("e", 300, xi=8.0), pd.date_range("2020-01-01", periods=300, freq="D"), name="wind")


def row(shown, label):
    (line,) = (line.strip() for line in repr(shown).splitlines()[::-1] if line.strip().startswith(f"{label} "))
    return line.removeprefix(label).strip()


def figures(shown, label):
    return [float(cell) for cell in row(shown, label).split()]


def test_a_model_shows_its_data_and_structure():
    y = WIND.mask(np.arange(300) % 100 == 50)
    model = bt.Model(y, "t", 2, seasons=[7], fixed={"h": 0.1}, vary={"g": bt.Terms(smooth=2)}, lower=0)
    assert repr(model).splitlines()[:8] == [
        "Model t of wind",
        "  data          297 observations, 3 missing",
        "  times         2020-01-01 to 2020-10-26, step D",
        "  order         2",
        "  mean follows  cos_7, sin_7",
        "  g follows     spline_1, spline_2",
        "  floor         0",
        "  fixed         h = 0.1",
    ]
    y = y.dropna()
    expected = [y.min(), y.mean(), y.max(), y.std(ddof=0), stats.skew(y), stats.kurtosis(y)]
    assert figures(model, "wind") == pytest.approx(expected, abs=5e-4)


def test_printing_a_model_selects_no_order():
    model = bt.Model(WIND)
    assert row(model, "order") == "by BIC, when first needed"
    assert "resolved" not in model._setting.memo
    assert model.order == 1
    assert row(model, "order") == "1, by BIC"


def test_a_point_fit_shows_estimates_errors_and_criteria():
    fit = bt.Model(WIND, "e", 0, fixed={"g": 0, "h": 0}).fit("mle")
    mean, sd = WIND.mean(), WIND.std(ddof=0)
    assert figures(fit, "xi")[:2] == pytest.approx([mean, sd / np.sqrt(300)], abs=6e-4)
    loglik = stats.norm.logpdf(WIND, mean, sd).sum()
    assert row(fit, "log-likelihood").startswith(f"{loglik:.2f} (AIC {4 - 2 * loglik:,.2f}")
    assert row(fit, "g").endswith("fixed")
    assert row(fit.append([8.0, 9.0]), "appended") == "2 observations, up to 2020-10-28"


def test_printing_starts_no_bootstrap(monkeypatch):
    monkeypatch.setattr(summary, "bootstrap_errors", lambda *_: pytest.fail("the bootstrap ran"))
    fit = bt.Model(WIND, "t", 1).fit("letter-values")
    assert figures(fit, "omega") == pytest.approx([fit.draws.omega.item()], abs=5e-4)
    assert "summary() computes them" in repr(fit)


def test_a_posterior_shows_its_diagnostics():
    fit = bt.Model(WIND, "e", 1).fit("laplace", seed=0)
    g = fit.draws.g.to_numpy()
    assert figures(fit, "g") == pytest.approx([g.mean(), g.std(), *np.quantile(g, [0.025, 0.975])], abs=6e-4)
    assert row(fit, "diagnostics").startswith(f"k-hat {fit.diagnostics['k_hat']:.2f}, ESS")


def test_a_doubtful_fit_repeats_its_warnings_as_text():
    with pytest.warns(bt.FitWarning) as caught:
        fit = bt.Model(WIND.cumsum(), "e", 1).fit("mle")
    assert f"Warning: {caught[0].message}" in " ".join(repr(fit).split())


def test_a_forecast_shows_its_first_and_last_quantiles_and_computes_no_others(monkeypatch):
    forecast = bt.Model(WIND, "e", 1).fix(xi=8, omega=1, g=0, h=0, phi=[0.8]).forecast(5000)
    sizes, interval = [], Mixture.interval
    monkeypatch.setattr(
        Mixture, "interval", lambda self, *rest: sizes.append(len(self.components.loc)) or interval(self, *rest)
    )
    z = stats.norm.ppf([0.025, 0.25, 0.5, 0.75, 0.975])
    assert figures(forecast, "2020-10-27") == pytest.approx(8 + 0.8 * (WIND.iloc[-1] - 8) + z, abs=5e-4)
    assert sum(sizes) <= 2 * 11
    assert figures(forecast, str(forecast.index[-1].date())) == pytest.approx(8 + z / 0.6, abs=5e-4)


def test_markup_in_a_name_stays_text():
    name = "<i>\x1b"
    model = bt.Model(WIND.rename(name), "e", 1, exog=pd.DataFrame({name: np.sin(np.arange(300))}, WIND.index))
    fit = model.fit("mle")
    for shown in model, fit, fit.one_step():
        assert r"<i>\x1b" in repr(shown)
        assert "<i>" not in shown._repr_html_()
        assert r"&lt;i&gt;\x1b" in shown._repr_html_()


def test_printing_a_point_fit_loads_no_heavy_library():
    script = (
        "import sys, bayes_tghar as bt; fit = bt.Model(bt.datasets.load('mast')['2017-06']).fit('mle');"
        "repr((fit.model, fit, fit.forecast(2))); print({'matplotlib', 'pymc', 'arviz'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
