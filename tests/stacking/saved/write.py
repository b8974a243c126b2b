"""Write a stack, and its forecast, for every later release to open: python write.py NAME.

Run it once for each new format version. Never replace the files of an earlier version.
"""

import sys
from pathlib import Path

import bayes_tghar as bt

if __name__ == "__main__":
    nodes, path = bt.datasets.load("reanalysis")["2016":], Path(__file__).with_name(sys.argv[1])
    y, others, exog = nodes["NE"][:400], nodes[["NW", "SE"]], nodes[["SW"]][:410]
    stack = bt.auto(y, [1, 3], exog=exog, others=others[:400], seasons=[7])
    # Only those whose forecasts are exact, and so do not hang on a random generator.
    stack.candidates = {name: stack.candidates[name] for name in ("sqrt", "t")}
    fit = stack.fit(seed=1, draws=4).append(nodes["NE"][400:403], others=others[400:403])
    fit.save(path.with_suffix(".nc"))
    fit.forecast().quantile([0.05, 0.5, 0.95]).to_csv(path.with_suffix(".csv"))
