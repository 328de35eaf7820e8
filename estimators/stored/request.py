"""What a user writes to enter stored models in a study, which reads them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Stored:
    """Covariance matrices or a factor model that were made elsewhere, each dated by the last day it used.

    `source` is a file or a folder; or a DataFrame in place of a file, and a dict of them in place of a folder.
    `units` is "annual", "percent" or "annual-percent". The default is decimals for one period of the study.
    "daily", "weekly", "monthly" and "quarterly" may stand for "annual".
    """

    source: Any
    units: str | None = None
