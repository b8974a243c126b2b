"""Results written as they come, in a folder from which a run that was killed goes on."""

import contextlib
import json
import os
import re
import secrets
import time
import zipfile
from pathlib import Path

import numpy as np

from bayes_tghar.atomic import replacing
from bayes_tghar.errors import InputError, warn
from bayes_tghar.grid.work import Results

_FORMAT = "bayes-tghar grid checkpoint"
_HEADER = "checkpoint.json"
_PART = re.compile(r"cells-\d{8}-[0-9a-f]{8}\.npz")
_DRAFT = re.compile(r"\.(checkpoint|cells-\d{8}-[0-9a-f]{8})\.[0-9a-f]{8}\.part\.(json|npz)")
_SECONDS_BETWEEN_PARTS = 2.0


class Checkpoint:
    """A header that says what is being fitted, and parts that each hold some cells' results.

    A result carries a digest of its cell's data, so it is used again only for the same data.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a folder, not {folder!r}.")
        self.folder = Path(folder).expanduser()
        self._waiting: list[Results] = []
        self._written, self._count = -np.inf, 0

    def has_results(self) -> bool:
        return self.folder.is_dir() and any(_PART.fullmatch(path.name) for path in self.folder.iterdir())

    def open(self, signature: dict[str, str], entropy: int, seed_matters: bool) -> int:
        """Start the folder, or check that it is this run's. Gives the entropy that the run began with."""
        try:
            self.folder.mkdir(exist_ok=True)
            names = [path.name for path in self.folder.iterdir() if not _DRAFT.fullmatch(path.name)]
            # A run that stopped before its first result binds no later one.
            if not names or (names == [_HEADER] and self._header()):
                with replacing(self.folder / _HEADER) as draft:
                    draft.write_text(json.dumps({"format": _FORMAT, "run": signature, "entropy": entropy}, indent=1))
        except OSError as error:
            raise InputError(f"Cannot keep partial results in the folder {self.folder}: {error.strerror}.") from None
        earlier, first_entropy = self._header()
        changed = [name for name, fact in signature.items() if earlier.get(name) != fact]
        if changed := changed + ["seed"] * (seed_matters and entropy != first_entropy):
            raise InputError(
                f"The partial results in {self.folder} are from a run that differs in: {'; '.join(changed)}. Repeat "
                "that run to finish it, or delete the folder to start afresh."
            )
        return first_entropy

    def _header(self) -> tuple[dict[str, str], int]:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            header = json.loads((self.folder / _HEADER).read_text())
            if header["format"] == _FORMAT:
                return dict(header["run"]), int(header["entropy"])
        raise InputError(
            f"The folder {self.folder} holds files that are not partial results, or whose {_HEADER} is damaged. "
            "They were left alone. Move the folder away, or choose another."
        )

    def restore(self, results: Results) -> None:
        """Copy every part into the results of all cells, the newest last."""
        for path in sorted(path for path in self.folder.iterdir() if _PART.fullmatch(path.name)):
            self._count = int(path.name.split("-")[1]) + 1
            try:
                with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                    part = Results(saved["cells"], {name: saved[name] for name in results.arrays})
            except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
                warn(f"{path} is damaged, so its cells are fitted again.", UserWarning)
            else:
                results.insert(part)

    def add(self, part: Results) -> None:
        self._waiting += [part] if part.cells.size else []
        if time.monotonic() - self._written > _SECONDS_BETWEEN_PARTS:
            self.flush()

    def flush(self) -> None:
        parts, self._waiting = self._waiting, []
        if not parts:
            return
        arrays = {name: np.concatenate([part.arrays[name] for part in parts]) for name in parts[0].arrays}
        arrays |= {name: array.astype(str) for name, array in arrays.items() if array.dtype == object}
        arrays["cells"] = np.concatenate([part.cells for part in parts])
        with replacing(self.folder / f"cells-{self._count:08}-{secrets.token_hex(4)}.npz") as draft:
            np.savez(draft, allow_pickle=False, **arrays)
        self._written, self._count = time.monotonic(), self._count + 1

    def remove(self) -> None:
        """Delete what a run wrote, and the folder if that empties it."""
        for path in self.folder.iterdir():
            if _PART.fullmatch(path.name) or _DRAFT.fullmatch(path.name):
                path.unlink()
        (self.folder / _HEADER).unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()
