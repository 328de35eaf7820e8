import os
import sys
import warnings
from collections.abc import Iterable

_HOME = os.path.dirname(__file__) + os.sep


class OptionError(ValueError):
    """The options cannot be used, alone or with this data. Raised before any work starts."""


class WorkerLost(RuntimeError):
    def __str__(self) -> str:
        return (
            "A worker process was killed, most often for lack of memory; fewer --jobs need less. With --out, "
            "what was finished is stored: repeat the command to resume."
        )


class CovbenchWarning(UserWarning):
    """Something in the data or the portfolios can change a result. The results' notes repeat it.

    To silence these: `warnings.simplefilter("ignore", covbench.CovbenchWarning)`.
    """


def warn(texts: Iterable[str]) -> None:
    """On behalf of the nearest caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_HOME):
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, CovbenchWarning, stacklevel=level)
