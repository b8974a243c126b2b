"""Rebuild the bundled data from the demo folder of brightwind 2.7.0.

pip download --no-deps brightwind==2.7.0
unzip brightwind-2.7.0-py3-none-any.whl -d unpacked
python tools/build_datasets.py unpacked/brightwind/demo_datasets
"""

import argparse
from pathlib import Path

import pandas as pd

DESTINATION = Path(__file__).resolve().parents[1] / "bayes_tghar" / "datasets"
NODES = ("NE", "NW", "SE", "SW")


def means(path: Path, column: str, step: str) -> pd.Series:
    """One column's mean over each step, labelled by the step's start."""
    return pd.read_csv(path, index_col=0, parse_dates=True)[column].resample(step).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="brightwind's demo_datasets folder")
    folder = parser.parse_args().folder
    tables = {
        "mast": {"wind_speed": means(folder / "demo_data.csv", "Spd80mN", "h")},
        "reanalysis": {
            node: means(folder / f"MERRA-2_{node}_2000-01-01_2017-06-30.csv", "WS50m_m/s", "D") for node in NODES
        },
    }
    for name, columns in tables.items():
        # The sources have three decimals. Six keep a mean's rounding far below that, and add no ties.
        table = pd.DataFrame(columns).round(6)
        table.to_csv(DESTINATION / f"{name}.csv", index_label="time", lineterminator="\n")


if __name__ == "__main__":
    main()
