"""What a study is: cells, what one replicate of a cell measures, and what is made of the measurements."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.paper.process import Process

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Measurements = dict[str, Any]
"""Numbers, or arrays of them, by name."""


@dataclass(frozen=True)
class Cell:
    process: Process
    n: int

    @property
    def key(self) -> str:
        """What names the cell in a journal and seeds its replicates, so it must not change."""
        values = " ".join(f"{name}={value:g}" for name, value in self.process.values.items())
        return f"{self.process.kind} n={self.n} {values}"

    @property
    def labels(self) -> dict[str, Any]:
        """The cell's columns in a table."""
        process = self.process
        phi = ", ".join(f"{value:g}" for value in process.phi)
        return {"model": process.kind, "g": process.g, "h": process.h, "phi": f"({phi})", "n": self.n}


Results = dict[Cell, dict[str, Any]]
"""For each cell, each measurement as an array whose first axis is the replicate."""


@dataclass(frozen=True)
class Study:
    name: str
    summary: str
    cells: tuple[Cell, ...]
    replicates: int
    measure: Callable[[Cell, np.random.Generator], Measurements]
    tabulate: Callable[[Results], dict[str, pd.DataFrame]]
    """The tables by name, the main one first."""
    draw: "Callable[[Results], Iterator[tuple[str, Figure]]]" = field(default=lambda _: iter(()))
    batch: int = 50
    """The replicates that take about a second, and are saved together."""

    def generator(self, seed: int, cell: Cell, replicate: int) -> np.random.Generator:
        """A stream that depends on nothing else, so neither the workers nor an interruption can change a result."""
        names = (zlib.crc32(self.name.encode()), zlib.crc32(cell.key.encode()))
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*names, replicate)))


def mean_and_error(values: Any) -> tuple[float, float]:
    """The mean over replicates, and its Monte Carlo standard error."""
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def with_error(name: str, values: Any) -> dict[str, float]:
    return dict(zip((name, f"{name}_se"), mean_and_error(values), strict=True))
