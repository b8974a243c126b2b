"""Record what the calls give: `python -m tests.release.record`, with the package at release 5187ce6 on Python 3.12.

Never record from later code: the file is the evidence that programs written against the release still work.
"""

import contextlib
import inspect
import json
import re
import tempfile
import warnings
from numbers import Real
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

import bayes_tghar as bt
from tests.release.calls import CALLS, command, write_inputs

RECORD = Path(__file__).with_name("5187ce6.json")
SEEDS = range(1, 31)
COMMANDS = ("", "demo", "forecast", "fit", "simulate", "backtest", "grid", "paper")
KEPT = 12


def plain(value):
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        return str(value)
    return float(f"{value:.9g}") if np.isfinite(value) else str(float(value))


def flatten(key, value):
    """Pairs of a key and a list. Each column has its own key, so that a result may gain columns but no rows."""
    if isinstance(value, pd.DataFrame):
        yield f"{key}/columns", [str(name) for name in value]
        yield from flatten(key, {"index": value.index} | {f"[{name}]": value[name].to_numpy() for name in value})
    elif isinstance(value, pd.Series):
        yield from flatten(key, {"name": value.name, "index": value.index, "values": value.to_numpy()})
    elif isinstance(value, pd.Index):
        yield from flatten(key, np.array([value.name, *value], dtype=object))
    elif isinstance(value, xr.Dataset):
        yield from flatten(key, dict(value.data_vars) | {name: value.indexes[name] for name in value.indexes})
    elif isinstance(value, xr.DataArray):
        yield from flatten(key, {"dims": [*value.dims, *value.shape], "values": value.values})
    elif isinstance(value, dict):
        for name, each in value.items():
            yield from flatten(f"{key}/{name}", each)
    else:
        values = [plain(each) for each in np.array(value, dtype=object).ravel()]
        if len(values) > 2 * KEPT:  # the size, the count of numbers, their mean size, and some spread evenly
            sizes = [abs(each) for each in values if isinstance(each, float)]
            some = [values[at] for at in np.linspace(0, len(values) - 1, KEPT, dtype=int)]
            values = [f"{len(sizes)} numbers of {len(values)}", plain(np.mean(sizes or 0)), *some]
        yield key, values


def is_random(name):
    return "seed" in inspect.signature(CALLS[name][0]).parameters


def run(name, seed=0):
    function, variant, _ = CALLS[name]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # whether a short chain is doubted depends on its draws
        plt.switch_backend("agg")
        write_inputs()
        results = function(*variant, *([seed] if is_random(name) else []))
        flat = dict(pair for key, value in results for pair in flatten(key, value))
    plt.close("all")
    return flat


def pooled(values):
    """One entry over the seeds: itself if they agree, and otherwise its mean and standard deviation."""
    return values[0] if len(set(values)) == 1 else [plain(np.mean(values)), float(f"{np.std(values, ddof=1):.3g}")]


def results(name):
    runs = [run(name, seed) for seed in (SEEDS if is_random(name) else [0])]
    return {key: [pooled(entry) for entry in zip(*(each[key] for each in runs), strict=True)] for key in runs[0]}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in parameters
    ]


def resolve(path):
    found = bt
    for name in path.split("."):
        found = getattr(found, name)
    return found


def surface():
    """Each public name and member, with its signature if it has one of ours."""
    found = {"datasets.load": signature(bt.datasets.load), "tukeygh.fit": signature(bt.tukeygh.fit)}
    for name in bt.__all__:
        value = getattr(bt, name)
        # Users never construct a result, and TukeyGH's constructor is PyMC's.
        made = inspect.isfunction(value) or name in ("Model", "Terms", "TGHARe", "TGHARt")
        found[name] = signature(value) if made else None
        for member in [*vars(value), *inspect.get_annotations(value)] if inspect.isclass(value) else []:
            if not member.startswith("_") and member not in ("rv_op", "rv_type"):  # PyMC's own attributes
                each = getattr(value, member, None)
                found[f"{name}.{member}"] = signature(each) if callable(each) else None
    return found


def options(name):
    """For each option in a command's help, its spellings and then any choices."""
    found = []
    for line in re.findall(r"^  (-\S.*?)(?:  |$)", command(f"{name} --help").split("Options:", 1)[1], re.MULTILINE):
        choices = re.search(r"\[(.*)\]", line)
        found.append(re.findall(r"(?<!\S)--?[a-z][\w-]*", line) + (choices[1].split("|") if choices else []))
    return found


if __name__ == "__main__":
    record = {"surface": surface(), "options": {name: options(name) for name in COMMANDS}}
    record |= {name: results(name) for name in CALLS}
    lines = [f'"{name}":{json.dumps(part, separators=(",", ":"))}' for name, part in record.items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
