"""The error and the warning that users can catch, and how a warning finds the user's line."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class InputError(ValueError):
    """Data or arguments that cannot be used. The message names the cause and the remedy."""


class FitWarning(UserWarning):
    """A fit or forecast that was made but should be doubted. The message says what to try."""


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Warn at the first caller outside this package, however deep the call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
