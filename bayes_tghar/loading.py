"""Open a saved file of any kind."""

import os
from typing import TYPE_CHECKING

from bayes_tghar.api.model import fit_of
from bayes_tghar.storage import fits
from bayes_tghar.storage.container import format_of

if TYPE_CHECKING:
    from bayes_tghar.api.fit import Fit
    from bayes_tghar.grid import GridFit
    from bayes_tghar.stacking import StackFit


def load(path: str | os.PathLike[str]) -> "Fit | StackFit | GridFit":
    """Open a file that `Fit.save`, `StackFit.save` or `GridFit.save` wrote, in this release or any earlier one.

    Either version of PyMC may have written it. Nothing in the file is executed.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Fit, StackFit or GridFit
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
    holds = format_of(os.path.expanduser(path)) if isinstance(path, str | os.PathLike) else None
    if holds == "stack":
        from bayes_tghar.stacking import StackFit, saving

        return StackFit(saving.load(path))
    if holds == "grid":
        from bayes_tghar.grid import GridFit

        return GridFit.load(path)
    return fit_of(fits.load(path))
