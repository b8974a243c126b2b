"""Redraw the pictures of docs/plots.md by running its code: each is the figure of the block before it."""

import io
import re
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

PAGE = Path(__file__).resolve().parents[1] / "docs" / "plots.md"
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n!\[[^]]*\]\(([^)]*)\))?", re.DOTALL)


def main() -> None:
    plt.switch_backend("agg")
    namespace: dict[str, object] = {}
    for code, picture in BLOCK.findall(PAGE.read_text(encoding="utf-8")):
        exec(code, namespace)
        if picture:
            full = io.BytesIO()
            # The fan chart also heads the README, so it is drawn for sharp screens.
            plt.savefig(full, dpi=180 if Path(picture).stem == "fan" else 90)
            # A palette makes the files a third of the size.
            small = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(PAGE.parent / picture, optimize=True)
        plt.close("all")


if __name__ == "__main__":
    main()
