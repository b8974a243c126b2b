"""Run the Python blocks of the README and the manual, and the notebooks, each in an empty folder.

python tools/run_examples.py [FILE ...]
python tools/run_examples.py --update NOTEBOOK ...    also keeps the notebooks' new outputs
"""

import contextlib
import io
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
from nbclient import NotebookClient

import bayes_tghar as bt

ROOT = Path(__file__).resolve().parents[1]


def run_page(page: Path) -> None:
    """A page's blocks share one namespace. A FitWarning that a page does not expect is a failure."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for block in re.finditer(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        source = "\n" * text.count("\n", 0, block.start(1)) + block[1]  # so that a traceback names the page's line
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("error", bt.FitWarning)
            exec(compile(source, page, "exec"), namespace)
    plt.close("all")


def run_notebook(path: Path, update: bool) -> None:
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
    for path in named or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))]:
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            if path.suffix == ".ipynb":
                run_notebook(path, "--update" in arguments)
            else:
                run_page(path)
        print(f"ran {path.name} in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
