"""Show that files saved under one pandas open whole under another.

python tools/check_pandas.py write FOLDER    under each, and then
python tools/check_pandas.py read FOLDER     under each, which opens the files of all
"""

import json
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_tghar as bt

SIZE = 90
Saved = bt.Fit | bt.StackFit | bt.GridFit


def indexes() -> dict[str, pd.Index]:
    """The two versions differ in units, zones, the meaning of a day, and the names of steps."""
    steps = ("h", "15min", "D", "B", "W-MON", "MS", "ME", "QE", "YS")
    return {
        **{step: pd.date_range("1990-01-01", periods=SIZE, freq=step) for step in steps},
        **{
            f"zoned {step}": pd.date_range(end="2021-10-31", periods=SIZE, freq=step, tz="Europe/Dublin")
            for step in "hD"
        },
        **{f"periods {step}": pd.period_range("1990", periods=SIZE, freq=step) for step in "hDMQY"},
        "durations": pd.timedelta_range(0, periods=SIZE, freq="6h"),
        "numbers": pd.RangeIndex(1900, 1900 + SIZE),
    }


def examples() -> Iterator[tuple[str, Saved]]:
    table = bt.datasets.load("reanalysis")[-SIZE:]
    for name, index in indexes().items():
        yield f"fit {name}", bt.Model(table["NE"].set_axis(index), "t", 1, seasons=[7]).fit("mle")
        yield f"grid {name}", bt.fit_many(table.set_axis(index), order=1, seasons=[7])
    exog = pd.DataFrame({"day": pd.Categorical(table.index.day_name())}, table.index)
    yield "fit with levels", bt.Model(table["NE"][:-1], "t", 1, exog=exog).fit("mle")
    yield (
        "stack",
        bt.auto(table["NE"].tz_localize("Europe/Dublin"), 1, others=table[["SW"]].tz_localize("Europe/Dublin")).fit(
            seed=1
        ),
    )


def behaviour(saved: Saved) -> tuple[list[str], list[float]]:
    """The labels and the numbers of what it says of the times to come."""
    if isinstance(saved, bt.GridFit):
        labels = [*saved.simulate(30, seed=1).get_index("time"), *saved.params["series"].values]
        return list(map(str, labels)), saved.params["g"].values.tolist()
    median = saved.forecast(seed=1).median()
    return list(map(str, [*saved.y.index, *median.index, saved.y.name])), median.tolist()


def write(folder: Path) -> None:
    folder = folder / f"pandas {pd.__version__}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, saved in examples():
        saved.save(folder / f"{name}.nc")
        (folder / f"{name}.json").write_text(json.dumps(behaviour(saved)))


def read(folder: Path) -> None:
    paths = sorted(folder.glob("*/*.nc"))
    if len({path.parent.name.partition(".")[0] for path in paths}) < 2:
        sys.exit(f"{folder} needs the files of two major versions of pandas.")
    for path in paths:
        found, expected = behaviour(bt.load(path)), json.loads(path.with_suffix(".json").read_text())
        np.testing.assert_equal(found[0], expected[0], err_msg=str(path))
        np.testing.assert_allclose(found[1], expected[1], rtol=1e-8, err_msg=str(path))
    print(f"pandas {pd.__version__} opened {len(paths)} files")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bt.FitWarning)
    {"write": write, "read": read}[sys.argv[1]](Path(sys.argv[2]))
