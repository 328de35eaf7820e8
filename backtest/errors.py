import warnings
from collections.abc import Iterable


class OptionError(ValueError):
    """The options cannot be used, alone or with this data. Raised before any work starts."""


class CovbenchWarning(UserWarning):
    """Something in the data or the portfolios can change a result. The results' notes repeat it.

    To silence these: `warnings.simplefilter("ignore", covbench.CovbenchWarning)`.
    """


def warn(texts: Iterable[str]) -> None:
    """From a public function, on behalf of its caller."""
    for text in texts:
        warnings.warn(text, CovbenchWarning, stacklevel=4)
