"""The league's protocol is imported from where it lies, and is no part of the project."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType


def imported(folder: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location("league", folder / "league.py")
    if not (spec and spec.loader and (folder / "league.py").is_file()):
        sys.exit(f"{folder} has no league.py. Give its folder as --league.")
    sys.modules["league"] = league = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(league)
    return league
