"""Time rivals turn about, so that a drift in the machine's speed touches all alike."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(rivals: Mapping[str, Callable[[], Any]], rounds: int, least: float = 0.1) -> dict[str, float]:
    """Median seconds a call. In each round a quick rival is repeated until it has run for about `least`."""
    repeats = {}
    for name, work in rivals.items():
        work()  # compiles, and fills caches
        repeats[name] = max(round(least / seconds(work)), 1) if least else 1
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, work in rivals.items():
            times[name].append(statistics.fmean(seconds(work) for _ in range(repeats[name])))
    return {name: statistics.median(values) for name, values in times.items()}


def child(script: str, cwd: str | None = None, prefix: Sequence[str] = (), **environment: str) -> str:
    """What a script prints, in a new process."""
    command = [*prefix, sys.executable, "-c", script]
    result = subprocess.run(command, env=os.environ | environment, cwd=cwd, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(result.stderr)
    return result.stdout


def duration(value: float) -> str:
    unit, name = next((pair for pair in ((1, "s"), (1e-3, "ms")) if value >= pair[0]), (1e-6, "µs"))
    return f"{value / unit:.3g} {name}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A Markdown table, a row at a time as each is measured."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_machine() -> None:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    name = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.processor())
    versions = ", ".join(f"{package} {version(package)}" for package in ("pymc", "nutpie", "numba", "statsmodels"))
    print(f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}")
