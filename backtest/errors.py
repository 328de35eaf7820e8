"""The errors and the warnings of a study."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar

_HOME = os.path.dirname(__file__) + os.sep
#: Rewrites a message for whoever made the call. The outermost entry point sets it: the command or a function.
WORDING: ContextVar[Callable[[str], str] | None] = ContextVar("wording", default=None)
_WORKER_LOST = (
    "A worker process was killed, most often for lack of memory; fewer --jobs need less. With --out, "
    "what was finished is stored: repeat the command to resume."
)


class OptionError(ValueError):
    """The options cannot be used, alone or with this data. It is raised before any work starts."""


class WorkerLost(RuntimeError):
    """A worker process ended without finishing its task."""

    def __init__(self, message: str = _WORKER_LOST) -> None:
        super().__init__(message)


class CovbenchWarning(UserWarning):
    """Something in the data or the portfolios can change a result. The results' notes repeat it.

    To silence these: `warnings.simplefilter("ignore", covbench.CovbenchWarning)`.
    """


def warn(texts: Iterable[str]) -> None:
    """Issue each text as a warning, on behalf of the nearest caller outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(_HOME):
        frame = frame.f_back
        level += 1
    reword = WORDING.get() or str
    for text in texts:
        warnings.warn(reword(text), CovbenchWarning, stacklevel=level)
