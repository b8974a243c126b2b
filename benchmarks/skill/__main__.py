"""python -m benchmarks.skill [--run NAME ...] [--series NAME ...]: make whatever is missing, then print the tables.

Each finished run is kept under --results, so an interrupted study resumes. `--run` with no name only prints.
"""

import argparse
import sys
import time
from pathlib import Path

from benchmarks.skill import ours, peers
from benchmarks.skill.series import NAMES, load
from benchmarks.skill.tables import report


def main() -> None:
    runs = [*peers.PEERS, *ours.RUNS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.skill", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of the series' files")
    parser.add_argument("--results", type=Path, default=Path("results/skill"), help="where finished runs are kept")
    parser.add_argument("--run", nargs="*", choices=runs, default=runs)
    parser.add_argument("--series", nargs="+", choices=NAMES, default=NAMES)
    options = parser.parse_args()
    for name in options.series:
        folder = options.results / name
        folder.mkdir(parents=True, exist_ok=True)
        for run in options.run:
            wanted = name != "mast" if run in peers.PEERS else name in ours.RUNS[run].series
            if not wanted or (folder / f"{run}.csv").exists():
                continue
            began, series = time.process_time(), load(name, options.data)
            tables = peers.run(run, series) if run in peers.PEERS else ours.run(run, series)
            # The run's own name comes last, since that file says that it is finished.
            for label in sorted(tables, reverse=True):
                tables[label].to_csv(folder / f"{label}.partial", index=False, float_format="%.8g")
                (folder / f"{label}.partial").replace(folder / f"{label}.csv")
            print(f"{name}, {run}: {time.process_time() - began:.0f} s", file=sys.stderr)
    print(report(options.results))


if __name__ == "__main__":
    main()
