"""A fit as one NetCDF file of plain arrays and JSON. docs/compatibility.md defines the format."""

import os
from typing import TYPE_CHECKING

from bayes_tghar.errors import InputError
from bayes_tghar.labelled.saving import container
from bayes_tghar.labelled.saving.container import format_of

if TYPE_CHECKING:
    from bayes_tghar.labelled.fit import Fit

__all__ = ["format_of", "load", "save"]

_FAULTS = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def _checked(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputError(f"path must be the name of a file, such as 'fit.nc', not {path!r}.")
    return os.path.expanduser(os.fsdecode(path))


def save(fit: "Fit", path: str | os.PathLike[str]) -> None:
    """Write a fit, replacing a file already there only once the new one is whole."""
    from bayes_tghar.labelled.export import arviz_groups
    from bayes_tghar.labelled.saving.fits import from_parts, to_parts

    path, parts = _checked(path), to_parts(fit)
    try:
        from_parts(*parts)
    except _FAULTS as error:
        raise InputError(f"This fit cannot be saved, since it would not load again: {error}.") from error
    container.write(path, *parts, arviz_groups(fit, False, False))


def load(path: str | os.PathLike[str]) -> "Fit":
    """Open a file that `Fit.save` wrote, in this release or any earlier one."""
    from bayes_tghar.labelled.saving.fits import from_parts

    path = _checked(path)
    parts = container.read(path)
    try:
        return from_parts(*parts)
    except _FAULTS as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:300].rstrip(".")
        raise InputError(
            f"{path} does not hold a valid fit ({cause}). Restore it from a copy, or fit again."
        ) from error
