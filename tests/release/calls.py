"""Calls of the public API of release 5187ce6, shared by record.py and test_release.py.

Each runs in a folder that holds `write_inputs`, and yields named results. One that takes a seed is random.
"""

import io
import runpy
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from distributed import LocalCluster
from matplotlib.figure import Figure

import bayes_tghar as bt

# Tolerances, as a fraction of 1 + |value|. The optimiser stops within 1e-5 standard errors of a smooth mode and 0.03
# of one at a kink (the approximate likelihood's), and standard errors here are below 0.3 of 1 + |value|.
EXACT, POINT, KINK = 1e-6, 1e-4, 1e-2
CALLS = {}
LINES = []
"""The words of each command that was run."""


def call(tolerance, *variants):
    def register(function):
        for variant in variants or [()]:
            CALLS["-".join([function.__name__, *variant])] = (function, tuple(variant), tolerance)
        return function

    return register


def simulated(seed, size=406):
    rng, y = np.random.default_rng(seed), np.zeros(size)
    z = rng.standard_normal(size)
    for t, shock in enumerate(np.expm1(0.2 * z) / 0.2 * np.exp(0.05 * z**2)):
        y[t] = 0.6 * y[t - 1] + shock
    return pd.Series(10 + y, pd.date_range("2020-01-01", periods=size, freq="h", name="time"), name="speed")


WHOLE = simulated(1)
X = pd.DataFrame({"x": np.random.default_rng(2).standard_normal(WHOLE.size)}, WHOLE.index)
FULL, FUTURE = WHOLE[:400], WHOLE[400:]
Y = FULL.mask(np.isin(np.arange(400), [50, 51, 52, 200]))
WIDE = pd.DataFrame({"a": Y, "b": (FULL + simulated(3, 400)) / 2})
VALUES = {"xi": 10, "omega": 1.1, "g": 0.2, "h": 0.1, "phi": [0.6, -0.1]}
PROCESSES = [["e"], ["t"]]


def rich(kind, **options):
    vary = {"omega": bt.Terms(seasons=[24]), "g": bt.Terms(exog=X)}
    return bt.Model(Y, kind, 2, seasons=["24h"], trend=True, exog=X, vary=vary, volatility=kind == "e", **options)


def given(kind):
    terms = {"beta": [0.3, -0.2, 0.001, 0.1], "omega_terms": [0.1, -0.1], "g_terms": [0.05]}
    return rich(kind, lower=0).fix(**VALUES, **terms, **({"volatility": [0.05, 0.1, 0.5]} if kind == "e" else {}))


def quartiles(values):
    return np.quantile(values, [0.25, 0.5, 0.75], axis=-1)


def outline(table):
    """A table's labels, for one whose values are checked otherwise."""
    return table.notna()


def drawn(axes):
    return [each.has_data() for each in np.ravel(axes)]


def scores(forecast, y):
    yield "frame", forecast.to_frame(0.9)
    yield "centre", pd.concat([forecast.mean(), forecast.median()], axis=1)
    yield "quantiles", forecast.quantile([0.1, 0.9])
    yield "interval", forecast.interval()
    yield "scores", pd.concat([forecast.cdf(y), forecast.pit(y, 1), forecast.logpdf(y), forecast.crps(y)], axis=1)


@call(EXACT)
def functions():
    z = np.array([-3, -0.5, 0, 1, 4.0])
    for g, h in [(0.3, 0.1), (0, 0.2), (-0.2, 0)]:
        yield f"tau {g}", [bt.tau(z, g, h), bt.tau_inverse(z, g, h)]
    law = bt.tukeygh(0.3, 0.1, loc=1, scale=2)
    yield "law", [each(z) for each in (law.pdf, law.logpdf, law.cdf, law.logcdf, law.sf, law.logsf)]
    yield "quantiles and moments", [law.ppf(0.1), law.isf(0.1), *law.stats("mvsk")]
    terms = bt.Terms([24, "12h"], 3, X)
    yield "terms", [*terms.seasons, terms.smooth, terms.exog.equals(X)]
    yield "errors", [issubclass(bt.InputError, ValueError), issubclass(bt.FitWarning, UserWarning)]
    with pytest.raises(bt.InputError):
        bt.Model(Y, "neither")
    with pytest.warns(bt.FitWarning):
        bt.Model(Y, "e", 2).fix(**VALUES | {"h": 1.5}).forecast().mean()


@call(EXACT)
def reading():
    yield "mast", bt.datasets.load("mast")
    yield "reanalysis", bt.datasets.load("reanalysis")
    yield "plain", bt.read_series("y.csv")
    text = b"Day;A;B\n01.02.2024;4,5;1\n02.02.2024;-9;2\n03.02.2024;6;3\n04.02.2024;3,1;4\n"
    yield "options", bt.read_series(io.BytesIO(text), "A", time="Day", missing=-9, dayfirst=True, resample="48h")


@call(EXACT, *PROCESSES)
def given_values(kind):
    fit = given(kind)
    model = fit.model
    yield "facts", [model.kind, model.order, model.lower, fit.method, fit.loglik, fit.aic, fit.bic]
    yield "y", model.y
    yield "residuals", fit.residuals()
    yield "one step", dict(scores(fit.one_step(), Y))
    forecast = fit.forecast(1 if kind == "e" else 6)
    yield "ahead", dict(scores(forecast, FUTURE), index=forecast.index, size=len(forecast))
    fit.append(FUTURE[:2]).save("given.nc")
    loaded = bt.load("given.nc")
    yield "loaded", {"y": loaded.y, "draws": loaded.draws, "next": loaded.forecast(exog=X + 1).quantile(0.3)}
    floored = bt.Model(Y, kind, 2, lower=Y.min() - 0.1).fix(**VALUES | {"omega": 4})
    yield "floor", dict(scores(floored.forecast(), FUTURE), moments=floored.moments(3))


@call(POINT, *([kind, method] for kind in "et" for method in ("mle", "map", "letter-values")))
def point(kind, method, **options):
    fit = bt.Model(Y if method in ("mle", "map", "male") else FULL, kind, 1).fit(method, progress=False, **options)
    yield "facts", [fit.method, fit.loglik, len(fit.warnings)]
    # The sequential methods' errors are bootstrapped.
    yield "summary", fit.summary().drop(columns="note") if method in ("mle", "map") else fit.draws


@call(KINK, *([kind, method] for kind in "et" for method in ("male", "independent")))
def approximate(kind, method):
    yield from point(kind, method, knots=2000)


@call(POINT, *PROCESSES)
def structure(kind):
    yield "terms", rich(kind).fit("map").draws
    priors, vary = {"g": pm.Normal.dist(0.5, 0.05)}, {"omega": bt.Terms(smooth=3)}
    yield "priors", bt.Model(Y, kind, 1, priors=priors, fixed={"h": 0.05}, vary=vary).fit("map").draws
    model = bt.Model(bt.datasets.load("mast")["2017-06"], kind, seasons=[24], lower=0)
    table = bt.select_order(model, 3, "aic")
    yield "order", {"table": table, "best": table.attrs["best"], "auto": model.order}
    yield "shortest", given(kind).forecast().interval(0.8, "shortest")


@call(KINK)
def scipy_fit():
    yield "estimate", bt.tukeygh.fit(FULL.to_numpy())


@call(POINT, *([kind, method] for kind in "et" for method in ("nuts", "laplace")))
def posterior(kind, method, seed):
    options = {"tune": 200, "chains": 2, "cores": 1, "target_accept": 0.9} if method == "nuts" else {}
    fit = bt.Model(Y, kind, 1).fit(method, seed=seed, draws=500, **options)
    yield "summary", fit.summary()[["mean", "sd", "2.5%", "97.5%"]]
    yield "labels", {"summary": outline(fit.summary()), "diagnostics": dict.fromkeys(fit.diagnostics, True)}
    yield "ahead", dict(scores(fit.forecast(2, seed=seed), FUTURE))
    trace = fit.to_arviz(True, True, versus=fit)
    for group in ("posterior", "log_likelihood", "posterior_predictive", "observed_data"):
        yield group, {name: [*each.dims, *each.shape] for name, each in trace[group].data_vars.items()}


@call(EXACT, *PROCESSES)
def simulation(kind, seed):
    fit = given(kind)
    forecast = fit.forecast(3, seed=seed)
    yield "interval", forecast.interval(0.8)
    for name, paths in {"sample": forecast.sample(4000, seed), "simulate": fit.simulate(3, 4000, seed=seed)}.items():
        yield name, {"quartiles": quartiles(paths), "index": paths.index, "columns": paths.columns}
    prior = bt.Model(Y, kind, 1).prior(4000, seed).draws
    yield "prior", {name: quartiles(prior[name].values.ravel()) for name in VALUES}
    yield "rvs", quartiles(bt.tukeygh.rvs(0.3, 0.1, size=4000, random_state=seed))


@call(POINT)
def backtests():
    runs = {kind: bt.backtest(bt.Model(Y, kind, 1), 380, method="map", refit_every=5, prob=0.8) for kind in "et"}
    options = {"steps": [1, 3], "expanding": True, "stride": 4, "interval": "shortest", "seed": 1, "progress": False}
    for name, run in (runs | {"options": bt.backtest(bt.Model(Y, "t", 1), 380, method="mle", **options)}).items():
        yield name, {"table": run.table, "fits": run.fits, "summary": run.summary()}
        yield f"{name} faults", {"doubts": run.doubts, "failures": run.failures}
        yield f"{name} facts", [run.method, run.prob, run.interval]
    yield "compare", bt.compare(runs)
    yield "plots", drawn([run.plot_pit(3, bins=4), run.plot_reliability(1), run.plot_horizon("mae", label="t")])


@call(POINT)
def reweighted_backtest(seed):
    run = bt.backtest(bt.Model(Y, "e", 1), 390, method="laplace", seed=seed, draws=500)
    yield "summary", run.summary()[["n", "crps", "log_score", "mae", "width"]]


@call(POINT)
def grids():
    grid = bt.fit_many(WIDE, "e", seasons=[24], trend=True, fixed={"h": 0.1}, lower=0, workers=1)
    grid.save("grid.nc")
    yield "fit", {"params": grid.params, "draws": grid.draws, "summary": grid.summary()}
    yield "facts", [grid.kind, grid.method, grid.climatology]
    yield "loaded", [each.params.equals(grid.params) for each in (bt.load("grid.nc"), bt.GridFit.load("grid.nc"))]
    daily = bt.fit_many(xr.load_dataarray("field.nc"), order=1, climatology="dayofyear", rank=0, workers=1)
    yield "daily", {"params": daily.params, "climatology": daily.climatology}
    yield "plot", drawn(daily.plot(["g", "phi[1]"]))


@call(POINT)
def emulator(seed):
    grid = bt.fit_many(WIDE, order=1, seed=seed, workers=1)
    for dependence in (True, False):
        run = grid.simulate(4000, seed, dependence=dependence)
        yield f"{dependence}", {"dims": run.dims, "quartiles": quartiles(run.T), "r": np.corrcoef(run.T)[0, 1]}


@call(EXACT)
def distributions():
    x, law = np.array([-2, 0.5, 6]), bt.TukeyGH.dist(1, 2, 0.3, 0.1)
    with pm.Model() as model:
        bt.TukeyGH("a", 1, 2, 0.3, 0.1, observed=x)
        bt.TGHARt("b", *VALUES.values(), observed=Y.to_numpy())
        bt.TGHARe("c", *VALUES.values(), observed=Y.to_numpy())
    series = [bt.TGHARt.dist(*VALUES.values(), 400), bt.TGHARe.dist(*VALUES.values(), 400, volatility=[0.05, 0.1, 0.5])]
    terms = [pm.logp(law, x), pm.logcdf(law, x), pm.logccdf(law, x), pm.icdf(law, [0.1, 0.5, 0.9])]
    terms += [*model.logp(sum=False), *(pm.logp(each, FULL.to_numpy()) for each in series)]
    terms += [pm.distributions.distribution.support_point(each) for each in (law, *series)]
    yield "terms", dict(enumerate(pm.draw(terms, mode="FAST_COMPILE")))
    for kind in "et":
        model = rich(kind).to_pymc()
        yield f"{kind} roles", [each.name for each in model.free_RVs + model.observed_RVs]
        yield f"{kind} names", {name: model.named_vars_to_dims.get(name) for name in model.named_vars}


@call(EXACT)
def plots():
    fit = bt.Model(Y, "t", 2).fix(**VALUES)
    yield "lag", drawn(fit.model.plot_lag(2, ax=Figure().subplots()))
    yield "fit", drawn([fit.plot_predictive(5, seed=1), fit.plot_functional_boxplot(20, seed=1)])
    yield "diagnostics", drawn(fit.plot_diagnostics())
    yield "fan", drawn(fit.forecast(6).plot(FUTURE, plug_in=fit.forecast(6), history=24, prob=[0.8]))


def write_inputs():
    Y.to_csv("y.csv")
    WIDE.to_csv("wide.csv", date_format="%d/%m/%Y %H:%M")
    X.assign(speed=Y).to_csv("x.csv", date_format="%d/%m/%Y %H:%M")
    times = {"time": pd.date_range("2001-01-01", periods=1461)}
    field = np.stack([simulated(seed, 1461) for seed in range(4)], axis=1).reshape(-1, 2, 2)
    xr.DataArray(field, times, ("time", "y", "x"), name="speed").to_netcdf("field.nc", engine="h5netcdf")


def command(line, status=0):
    """The standard output of `python -m bayes_tghar`, run in this process so that it starts quickly."""
    LINES.append(line.split())
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.multiple(sys, argv=["bayes-tghar", *line.split()], stdout=out, stderr=err),
        pytest.raises(SystemExit) as stop,
        warnings.catch_warnings(),
    ):
        runpy.run_module("bayes_tghar", run_name="__main__")
    assert (stop.value.code or 0) == status, err.buffer.getvalue().decode()
    return out.buffer.getvalue().decode()


def table(line):
    return pd.read_csv(io.StringIO(command(line)), index_col=0)


def is_svg(path):
    return "<svg" in Path(path).read_text("utf-8")


READ = "--time time --missing -999 --dayfirst --resample 1h"
MODEL = "--kind e --order 1 --season 24h --trend --volatility --vary omega=24h --fixed h=0.1 --lower 0"
ALL = f"x.csv {READ} --column speed --exog x --last 390 {MODEL} --method map --seed 1 --no-progress --format csv"
NUTS = "--order 1 --method nuts --draws 300 --tune 150 --chains 2 --cores 1 --target-accept 0.9"


@call(POINT)
def commands():
    yield "fit", table(f"fit {ALL} --save fit.nc --plot fit.svg").drop(columns="note")
    command("fit --fit fit.nc --output fit.json")
    yield "json", pd.read_json("fit.json").drop(columns="note")
    ahead = "--steps 1 --prob 0.8 --interval shortest --quantile 0.9"
    yield "forecast", table(f"forecast {ALL} {ahead} --save forecast.nc --plot forecast.svg")
    command("forecast --fit forecast.nc --steps 1 --output ahead.nc")
    yield "netcdf", xr.load_dataset("ahead.nc")
    yield "defaults", table("forecast y.csv --kind t --method mle")
    yield "simulate", outline(table(f"simulate {ALL} --paths 2 --save simulate.nc --plot simulate.svg"))
    command("simulate --fit simulate.nc --steps 3 --paths 2 --conditional --output paths.nc")
    yield "paths", xr.load_dataset("paths.nc").notnull()
    schedule = "--window 370 --expanding --refit-every 8 --steps 1 --stride 2 --prob 0.8 --interval shortest"
    command(f"backtest {ALL} {schedule} --table rows.csv --output scores.csv --plot backtest.svg")
    yield "backtest", {name: pd.read_csv(f"{name}.csv") for name in ("rows", "scores")}
    yield "charts", [is_svg(f"{name}.svg") for name in ("fit", "forecast", "simulate", "backtest")]
    yield "refusal", command("forecast absent.csv", status=2)
    yield "version", command("--version").split()[0]


@call(POINT)
def sampling_commands(seed):
    options = f"y.csv {NUTS} --seed {seed}"
    yield "fit", table(f"fit {options}")[["mean", "sd"]]
    yield "forecast", table(f"forecast {options} --steps 2")
    yield "simulate", quartiles(table(f"simulate {options} --steps 2 --paths 1000"))
    yield "backtest", table(f"backtest {options} --window 395 --refit-every 5")[["n", "crps", "width"]]
    command(f"grid {options} --workers 1 --output sampled.nc")
    yield "grid", bt.load("sampled.nc").params[["xi", "g", "g_sd"]]


@call(POINT)
def other_commands():
    options = "--method map --rank 8 --seed 1 --no-progress --simulate run.nc --steps 5"
    yield "grid", table(f"grid wide.csv {READ} {MODEL} {options} --workers 1 --output wide.nc")
    yield "saved", {"params": bt.load("wide.nc").params, "run": xr.load_dataset("run.nc").notnull()}
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        options = f"--climatology dayofyear --scheduler {cluster.scheduler_address} --plot grid.svg"
        command(f"grid field.nc --variable speed --order 2 {options}")
    yield "cluster", bt.load("field-grid.nc").params
    printed = command("demo --kind t --method laplace --seed 2 --plot demo.svg --no-progress")
    yield "demo", [bool(printed), is_svg("demo.svg"), is_svg("grid.svg")]
    yield "studies", table("paper")[["cells", "replicates"]].T.to_dict()
    study = table("paper knots --replicates 2 --seed 3 --workers 1 --output studies --no-progress")
    yield "study", {"table": outline(study), "saved": outline(pd.read_csv("studies/knots/distances.csv"))}
