"""The signs that show a standing beside a number, the same in every table that has no column for it."""

from reports.parts.kinds import Marked
from strategies.aims import NOISY, UNTESTED, WORSE

NEAR = "="
UNDECIDED = "?"
BEHIND = ""
KEY = "= as good as the best; ? too noisy to say; no sign: significantly worse"


def marked(value: float, *standings: str) -> Marked:
    """Put a sign before a number. Of several standings, the best counts."""
    if any(standing not in (NOISY, UNTESTED, WORSE) for standing in standings):
        return Marked(value, NEAR)
    if all(standing == WORSE for standing in standings):
        return Marked(value, BEHIND)
    return Marked(value, UNDECIDED)
