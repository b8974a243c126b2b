"""Our own models, each through `backtest`."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from benchmarks.skill.series import LATER_STEPS, NAMES, REFIT_EVERY, STRIDE, TOWERS, WINDOW, Series


@dataclass(frozen=True)
class Run:
    model: dict[str, Any]  # of Model, but `vary` only says whether omega follows the longest season
    fitting: dict[str, Any] = field(default_factory=lambda: {"method": "mle", "refit_every": REFIT_EVERY})
    series: tuple[str, ...] = (*TOWERS, "pm25", "river")
    later_steps: tuple[str, ...] = ()  # the series on which they are scored too


_GAUSSIAN = {"fixed": {"g": 0, "h": 0}}
_FULL = {"vary": True, "volatility": True}
_PLUG_IN = {"method": "mle"}
_POSTERIOR = {"method": "nuts", "chains": 2, "draws": 250, "tune": 200, "cores": 1}
_WIND = (*TOWERS, "mast")
# On the river model e collapses onto the ties, so that simulating it would be slow and tell nothing more.
_HOURLY = (*TOWERS, "pm25")
_OTHERS = ("pm25", "river")

RUNS = {
    # On the peers' schedule.
    "gaussian": Run(_GAUSSIAN, series=NAMES),
    "t": Run({"kind": "t"}, later_steps=NAMES),
    "e": Run({}),
    "e+floor": Run({"lower": 0}),
    "vary": Run({"vary": True}),
    "volatility": Run({"volatility": True}),
    "full": Run(_FULL, later_steps=_HOURLY),
    "full+floor": Run(_FULL | {"lower": 0}, later_steps=_HOURLY),
    "full-map": Run(_FULL | {"lower": 0}, {"method": "map", "refit_every": REFIT_EVERY}, _OTHERS, _HOURLY),
    # Current at every step.
    "gaussian-current": Run(_GAUSSIAN, _PLUG_IN, _WIND),
    "t-plug-in": Run({"kind": "t"}, _PLUG_IN, _WIND),
    "e-plug-in": Run({}, _PLUG_IN, _WIND),
    "full-plug-in": Run(_FULL | {"lower": 0}, _PLUG_IN, _WIND),
    "t-posterior": Run({"kind": "t"}, _POSTERIOR, _WIND),
    "e-posterior": Run({}, _POSTERIOR, _WIND),
    "full-posterior": Run(_FULL | {"lower": 0}, _POSTERIOR, ("Sunnyside",)),
}


def run(name: str, series: Series) -> dict[str, pd.DataFrame]:
    import bayes_tghar as bt  # here, so that the peers can run where it is not installed

    plan, tables = RUNS[name], []
    vary = {"omega": bt.Terms(seasons=[max(series.seasons)])} if plan.model.get("vary") else None
    model = bt.Model(series.y, order=2, seasons=series.seasons, recorded=False, **plan.model | {"vary": vary})
    for steps in [{}] + [{"steps": LATER_STEPS, "stride": STRIDE}] * (series.name in plan.later_steps):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bt.FitWarning)  # counted below
            result = bt.backtest(model, WINDOW, seed=0, progress=False, **plan.fitting, **steps)
        counts = {"fits": len(result.fits), "doubted": result.doubts.index.nunique(), "failed": len(result.failures)}
        tables.append(result.table.reset_index().assign(**counts))
    return {name: pd.concat(tables)}
