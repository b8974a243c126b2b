"""A study's finished replicates on disk, a line of JSON each, so that an interrupted run loses almost nothing."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bayes_tghar.paper.study import Measurements

Entry = tuple[str, int, Measurements]
"""A cell's key, a replicate's number and what it measured."""


@dataclass(frozen=True)
class Journal:
    path: Path

    def read(self) -> dict[tuple[str, int], Measurements]:
        """The whole lines. One that a kill or a full disk cut short is passed over, and so is run again."""
        entries: dict[tuple[str, int], Measurements] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            try:
                key, replicate, measurements = json.loads(line)
                entries[key, replicate] = dict(measurements)
            except (ValueError, TypeError):
                continue
        return entries

    def append(self, entries: Iterable[Entry]) -> None:
        # Each line begins with its newline, which ends whatever an earlier run left unfinished.
        text = "".join("\n" + json.dumps(entry, separators=(",", ":")) for entry in entries)
        with self.path.open("ab") as file:
            file.write(text.encode())
