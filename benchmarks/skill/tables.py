"""The finished runs as Markdown tables. Within a table, all models are scored on the same forecasts."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.skill.series import CHOOSING, HELD_OUT, LATER_STEPS, TOWERS

_LABELS = {
    "statsmodels": "statsmodels AR(2)",
    "statsmodels+floor": "statsmodels AR(2), floored",
    "autoarima": "AutoARIMA",
    "autoarima+floor": "AutoARIMA, floored",
    "arch": "arch",
    "arch+floor": "arch, floored",
    "gaussian": "Our Gaussian AR(2)",
    "t": "Model t",
    "e": "Model e",
    "e+floor": "Model e, floored",
    "vary": "Model e, `vary` only",
    "volatility": "Model e, `volatility` only",
    "full": "Full model",
    "full+floor": "Full model, floored",
    "full-map": "Full model, floored, MAP",
    "gaussian-current": "Gaussian AR(2)",
    "t-plug-in": "Model t, plug-in",
    "t-posterior": "Model t, posterior",
    "e-plug-in": "Model e, plug-in",
    "e-posterior": "Model e, posterior",
    "full-plug-in": "Full model, floored, plug-in",
    "full-posterior": "Full model, floored, posterior",
}
_SCHEDULED, _CURRENT = list(_LABELS)[:14], list(_LABELS)[15:]
_RIVALS = ["statsmodels", "autoarima", "arch", "t", "e", "full", "full+floor", "full-map"]


@cache
def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=["step", "time"]).sort_index()


def _rows(folder: Path, names: Sequence[str], runs: Sequence[str], step: int = 1) -> pd.DataFrame:
    """Columns (field, run) over the (series, time) that every run scored. A run that lacks the step is left out."""
    paths = {run: {name: folder / name / f"{run}.csv" for name in names} for run in runs}
    tables = {
        run: pd.concat({name: _read(path).loc[step] for name, path in each.items()})
        for run, each in paths.items()
        if all(path.exists() and step in _read(path).index for path in each.values())
    }
    if runs[0] not in tables:
        raise FileNotFoundError(f"{runs[0]} is not finished")
    rows = pd.concat(tables, axis=1).swaplevel(axis=1)
    return rows[rows["crps"].notna().all(axis=1)]


def _gains(rows: pd.DataFrame) -> pd.Series:
    """By how many per cent each run's mean CRPS is below the first's."""
    crps = rows["crps"].mean()
    return 100 * (1 - crps / crps.iloc[0])


def _coverage(rows: pd.DataFrame) -> pd.Series:
    return 100 * ((rows["lower"] <= rows["observed"]) & (rows["observed"] <= rows["upper"])).mean()


def _gain_error(rows: pd.DataFrame, run: str, base: str) -> float:
    """The standard error of a gain in per cent. Towers share their weather, so each time counts once."""
    from statsmodels.api import OLS

    crps = rows["crps"].groupby(level="time").mean()
    difference = (crps[base] - crps[run]).to_numpy()
    fit = OLS(difference, np.ones(len(crps))).fit(cov_type="HAC", cov_kwds={"maxlags": int(len(crps) ** 0.5)})
    return 100 * fit.bse[0] / crps[base].mean()


def _markdown(table: pd.DataFrame, corner: str, decimals: dict[str, int] | None = None) -> str:
    table = table.rename(index=_LABELS, columns=_LABELS)
    lines = [[corner, *table.columns], ["---", *["---:"] * table.shape[1]]]
    for label, row in table.iterrows():
        cells = [
            f"{value:.0e}" if abs(value) > 1e7 else f"{value:z,.{(decimals or {}).get(column, 2)}f}"
            for column, value in row.items()
        ]
        lines.append([str(label), *("" if cell == "nan" else cell for cell in cells)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _towers(folder: Path) -> str:
    rows = _rows(folder, TOWERS, _SCHEDULED)
    table = pd.DataFrame(
        {
            "CRPS": rows["crps"].mean(),
            "Gain, %": _gains(rows),
            "s.e.": {run: _gain_error(rows, run, _SCHEDULED[0]) for run in rows["crps"]},
            "Choosing five": _gains(rows.loc[list(CHOOSING)]),
            "Held-out five": _gains(rows.loc[list(HELD_OUT)]),
            "Mean of ten gains": pd.concat([_gains(rows.loc[name]) for name in TOWERS], axis=1).mean(axis=1),
            "Coverage, %": _coverage(rows),
        }
    )
    return _markdown(table, "Model", {"CRPS": 4, "Coverage, %": 1})


def _each_tower(folder: Path) -> str:
    table = {}
    for name in TOWERS:
        rows = _rows(folder, [name], ["statsmodels", "arch", "arch+floor", "full", "full+floor"])
        crps = rows["crps"].mean()
        table[name + " (held out)" * (name in HELD_OUT)] = _gains(rows).iloc[1:].to_dict() | {
            "Lead over arch, %": 100 * (1 - crps["full+floor"] / crps["arch"]),
            "s.e.": _gain_error(rows, "full+floor", "arch"),
            "Coverage, %": _coverage(rows)["full+floor"],
        }
    return _markdown(pd.DataFrame(table).T, "Tower", {"Coverage, %": 1})


def _horizons(folder: Path, names: Sequence[str], ours: str = "full+floor") -> str:
    steps = {step: _rows(folder, names, _RIVALS, step) for step in (1, *LATER_STEPS)}
    table = {f"CRPS, {step}": rows["crps"].mean() for step, rows in steps.items()}
    digits = max(3 - int(np.log10(table["CRPS, 1"].iloc[0])), 0)
    decimals = dict.fromkeys(table, digits) | {f"Coverage, {step}": 1 for step in steps}
    table |= {f"Coverage, {step}": _coverage(rows) for step, rows in steps.items()}
    errors = [
        f"step {step}: {100 * (1 - rows['crps'][ours].mean() / rows['crps'][peer].mean()):.1f}% "
        f"(s.e. {_gain_error(rows, ours, peer):.1f}) over {peer}, on {len(rows):,} forecasts"
        for step, rows in steps.items()
        for peer in [rows["crps"].mean().filter(["statsmodels", "autoarima", "arch"]).idxmin()]
    ]
    lead = f'Lead of "{_LABELS[ours]}" over the best unfloored peer: {"; ".join(errors)}.'
    return f"{_markdown(pd.DataFrame(table, table['CRPS, 1'].index), 'Model', decimals)}\n\n{lead}"


def _application(folder: Path, names: Sequence[str]) -> str:
    rows = _rows(folder, names, _CURRENT)
    infinite = np.isinf(rows["log_score"])
    table = {
        "MAE": (rows["observed"] - rows["median"]).abs().mean(),
        "RMSE": ((rows["observed"] - rows["mean"]) ** 2).mean(skipna=False) ** 0.5,
        "Coverage, %": _coverage(rows),
        "Width": (rows["upper"] - rows["lower"]).mean(),
        "CRPS": rows["crps"].mean(),
        "Gain, %": _gains(rows),
        "Log score": rows["log_score"][~infinite.any(axis=1)].mean(),
        "Infinite": infinite.sum(),
    }
    decimals = {"MAE": 3, "RMSE": 3, "Coverage, %": 1, "CRPS": 4, "Log score": 3, "Infinite": 0}
    return _markdown(pd.DataFrame(table), "Model", decimals)


def _troubles(folder: Path) -> str:
    counts = {
        (path.stem, path.parent.name if path.parent.name not in TOWERS else "towers", path.parent.name): (
            _read(path).iloc[0][["fits", "doubted", "failed"]]
        )
        for path in sorted(folder.glob("*/*.csv"))
        if "fits" in _read(path)
    }
    if not counts:
        raise FileNotFoundError("none of our runs is finished")
    table = pd.DataFrame(counts).T.groupby(level=[0, 1]).sum()
    table.index = [f"{_LABELS[run]}: {group}" for run, group in table.index]
    return _markdown(table[table["doubted"] + table["failed"] > 0], "Run", dict.fromkeys(table, 0))


def report(folder: Path) -> str:
    sections = {
        "Ten towers, one hour ahead": lambda: _towers(folder),
        "Each tower": lambda: _each_tower(folder),
        "Ten towers, by horizon": lambda: _horizons(folder, TOWERS),
        "PM2.5": lambda: _horizons(folder, ["pm25"]),
        "River": lambda: _horizons(folder, ["river"], "t"),
        "The paper's application: Sunnyside": lambda: _application(folder, ["Sunnyside"]),
        "The other nine towers": lambda: _application(folder, [name for name in TOWERS if name != "Sunnyside"]),
        "A year of the mast": lambda: _application(folder, ["mast"]),
        "Doubted and failed fits": lambda: _troubles(folder),
    }
    parts = []
    for title, make in sections.items():
        try:
            parts.append(f"## {title}\n\n{make()}")
        except (FileNotFoundError, KeyError) as error:
            parts.append(f"## {title}\n\nSome runs are missing: {error}.")
    return "\n\n".join(parts)
