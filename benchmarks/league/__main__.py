"""python -m benchmarks.league: play whatever is missing of the league, then print its tables.

Each finished case is kept under --results, so an interrupted run resumes. `--players` with no name only prints.
`--fits 2` plays the last two twelfths of each case, which is enough to compare costs.
"""

import argparse
import sys
import time
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

import bayes_tghar as bt
from benchmarks.league.protocol import imported
from benchmarks.league.tables import markdown
from benchmarks.league.trees import Trees


def auto(y: pd.Series, others: pd.DataFrame | None, case: Any) -> bt.StackFit:
    return bt.auto(y, case.leads, others=others, lower=case.lower).fit(seed=1, progress=False)


PLAYERS = {"auto": auto, "LightGBM": Trees.fitted}


@dataclass
class Watched:
    """A fit that notes the PIT of each forecast as it is played, and the time that this took."""

    fit: Any
    outcomes: Any
    notes: list[tuple[np.ndarray, float]]

    def append(self, y: pd.Series, others: pd.DataFrame | None) -> "Watched":
        return replace(self, fit=self.fit.append(y, others=others))

    def forecast(self, seed: int) -> Any:
        forecast = self.fit.forecast(seed=seed)
        began = time.process_time()
        pit = forecast.pit(next(self.outcomes), seed=len(self.notes))
        self.notes.append((np.asarray(pit), time.process_time() - began))
        return forecast


def play(league: ModuleType, case: Any, player: Any) -> dict[str, Any]:
    observed, notes = league.observed(case).transpose(1, 0, 2), list[tuple[np.ndarray, float]]()
    outcomes = iter(observed.reshape(-1, len(case.leads)))
    first = case.series.iloc[:1000]
    player(first.iloc[:, 0], None, case).forecast(seed=0).quantile(league.LEVELS)  # so that loading code is not timed
    began = time.process_time()
    quantiles = league.play(case, lambda *given: Watched(player(*given), outcomes, notes))
    seconds = time.process_time() - began - sum(spent for _, spent in notes)
    pit = np.array([each for each, _ in notes])
    return {"quantiles": quantiles, "gain": league.gain(case, quantiles), "pit": pit, "seconds": seconds}


def _covered(pit: np.ndarray) -> float:
    return 100 * float(np.mean(abs(pit[~np.isnan(pit)] - 0.5) <= 0.45))


def report(results: dict[str, dict[str, Any]]) -> str:
    gains, coverage = {}, {}
    for player, cases in results.items():
        cells = np.array([each["gain"] for each in cases.values()])
        gains[player] = {name: ", ".join(map("{:.1f}".format, each["gain"])) for name, each in cases.items()} | {
            "Mean": f"{cells.mean():.2f}",
            "Worst": f"{cells.min():.1f}",
            "CPU seconds": f"{sum(each['seconds'] for each in cases.values()):.0f}",
        }
        by_case = {name: _covered(each["pit"]) for name, each in cases.items()}
        by_lead = np.mean([[_covered(lead) for lead in each["pit"].T] for each in cases.values()], axis=0)
        coverage[player] = by_case | dict(zip(("First lead", "Second lead", "Third lead"), by_lead, strict=True))
    return "\n\n".join([markdown(pd.DataFrame(gains), "Gain, %"), markdown(pd.DataFrame(coverage), "Coverage, %", 1)])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.league", description=__doc__)
    parser.add_argument("--league", type=Path, default=Path("../shared/league"), help="the folder of league.py")
    parser.add_argument("--results", type=Path, default=Path("results/league"), help="where finished cases are kept")
    parser.add_argument("--players", nargs="*", choices=list(PLAYERS), default=list(PLAYERS))
    parser.add_argument("--cases", nargs="+", help="by default, all")
    parser.add_argument("--fits", type=int, choices=range(1, 13), default=12, metavar="1..12", help="the share to play")
    options = parser.parse_args()
    league, results = imported(options.league), dict[str, dict[str, Any]]()
    warnings.simplefilter("ignore", bt.FitWarning)
    share, cases = options.fits / league.FITS, league.cases()
    vars(league).update(FITS=options.fits)
    options.results.mkdir(parents=True, exist_ok=True)
    for name in options.cases or cases:
        case = replace(cases[name], last=round(cases[name].last * share))
        for player, start in PLAYERS.items():
            path = options.results / f"{name}-{player}-{options.fits}.npz"
            if player in options.players and not path.exists():
                np.savez(partial := path.with_suffix(".partial.npz"), **(found := play(league, case, start)))
                partial.replace(path)
                print(f"{name}, {player}: {found['gain'].round(1)} in {found['seconds']:.0f} s", file=sys.stderr)
            if path.exists():
                results.setdefault(player, {})[name] = dict(np.load(path))
    print(report(results))


if __name__ == "__main__":
    main()
