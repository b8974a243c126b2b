"""Run the Python blocks of the README, CONTRIBUTING and the manual, and the notebooks, each in an empty folder.

    python tools/run_examples.py [--update] [FILE ...]

A page reads as a notebook does. What a block prints, and the value of its last line, stand in a `text` block right
after it. A picture right after those is the figure that the block drew. `--update` writes both afresh.
"""

import ast
import contextlib
import io
import os
import re
import sys
import tempfile
import time
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from PIL import Image

import bayes_tghar as bt

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = re.compile(
    r"^(?P<block>```python\n(?P<code>.*?)^```\n)"
    r"(?P<output>\n```text\n.*?^```\n)?"
    r"(?P<picture>\n!\[[^]]*\]\((?P<path>[^)]*)\)\n)?",
    re.MULTILINE | re.DOTALL,
)


def _is_drawing(value: object) -> bool:
    first = value.flat[0] if isinstance(value, np.ndarray) and value.size else value
    first = first[0] if isinstance(first, list | tuple) and first else first
    return isinstance(first, Artist) or type(first).__module__.startswith(("arviz_plots", "graphviz"))


def _show_warning(page: Path, message: Warning | str, category: type[Warning], filename: str, *_: object) -> None:
    """A warning that is meant for the page's own code belongs to its output."""
    print(f"{category.__name__}: {message}", file=sys.stdout if filename == str(page) else sys.stderr)


def run_block(source: str, page: Path, namespace: dict[str, object]) -> str:
    """What the block shows. A FitWarning that it does not expect is a failure."""
    tree = ast.parse(source, page)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()) as shown:
        warnings.simplefilter("error", bt.FitWarning)
        warnings.showwarning = partial(_show_warning, page)
        exec(compile(tree, page, "exec"), namespace)
        value = eval(compile(ast.Expression(last.value), page, "eval"), namespace) if last else None
        if value is not None and not _is_drawing(value):
            print(repr(value))
    return "\n".join(line.rstrip() for line in shown.getvalue().splitlines()).strip("\n")


def save_figure(path: Path) -> None:
    full = io.BytesIO()
    plt.savefig(full, dpi=120, bbox_inches="tight")
    # A palette makes the file a third of the size.
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)


def run_page(page: Path, update: bool) -> None:
    """A page's blocks share one namespace. Digits differ between machines, so outputs are not compared."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__", "__file__": str(page)}

    def run(example: re.Match[str]) -> str:
        line = text.count("\n", 0, example.start("code"))
        output = run_block("\n" * line + example["code"], page, namespace)  # a traceback then names the page's line
        if not update and bool(output) != bool(example["output"]):
            sys.exit(f"{page}:{line}: the page does not show what this block does. Run this again with --update.")
        if update and example["path"] and plt.get_fignums():
            save_figure(page.parent / example["path"])
        if example["path"]:
            plt.close("all")
        return example["block"] + (f"\n```text\n{output}\n```\n" if output else "") + (example["picture"] or "")

    with pd.option_context("display.width", 110, "display.max_columns", 30), plt.rc_context():
        updated = EXAMPLE.sub(run, text)
    plt.close("all")
    if update:
        page.write_text(updated, encoding="utf-8")


def run_notebook(path: Path, update: bool) -> None:
    from nbclient import NotebookClient  # once ipykernel is loaded, the pages would show progress bars

    os.environ.pop("MPLBACKEND", None)  # or the kernel would draw no picture in the notebook
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=900, kernel_name="python3", record_timing=False).execute()
    if update:
        # Standard error holds progress bars and local paths, which do not belong in the repository.
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        notebook.metadata.pop("widgets", None)
        nbformat.write(notebook, path)


def main(arguments: list[str]) -> None:
    plt.switch_backend("agg")
    named = [Path(argument).resolve() for argument in arguments if argument != "--update"]
    every = [path for pattern in ("*.md", "docs/*.md", "notebooks/*.ipynb") for path in sorted(ROOT.glob(pattern))]
    for path in named or every:
        if path.name == "adapters.md" and not named and not find_spec("sktime"):
            print("skipped adapters.md, which needs the extras sktime and statsforecast", flush=True)
            continue
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            (run_notebook if path.suffix == ".ipynb" else run_page)(path, "--update" in arguments)
        print(f"ran {path.name} in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
