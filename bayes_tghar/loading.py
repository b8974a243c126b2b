"""Open a saved file of either kind."""

import os
from typing import Any

from bayes_tghar.labelled import saving


def load(path: str | os.PathLike[str]) -> Any:
    """Open a file that `Fit.save` or `GridFit.save` wrote, in this release or any earlier one.

    Either version of PyMC may have written it. Nothing in the file is executed.

    Returns
    -------
    Fit or GridFit
        What was saved. It forecasts and simulates exactly as it did.

    Raises
    ------
    InputError
        If the file is absent or damaged, is not one of ours, or has a format newer than this release.

    Examples
    --------
    >>> import tempfile
    >>> import bayes_tghar as bt
    >>> fit = bt.Model(bt.datasets.load("mast")["2017-06"], "t", 1).fit("mle")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/fit.nc")
    ...     bt.load(f"{folder}/fit.nc").loglik == fit.loglik
    True
    """
    if isinstance(path, str | os.PathLike) and saving.format_of(os.path.expanduser(path)) == "grid":
        from bayes_tghar.grid import GridFit

        return GridFit.load(path)
    return saving.load(path)
