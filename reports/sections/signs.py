"""The signs that show a standing beside a number, the same in every table that has no column for it."""

from reports.parts.kinds import Marked
from strategies.aims import NOISY, UNTESTED, WORSE

CLOSE, UNDECIDED, BEHIND = "=", "?", ""
KEY = "= as good as the best; ? too noisy to say; no sign: significantly worse"


def marked(value: float, *standings: str) -> Marked:
    """Of several standings, the best counts."""
    if set(standings) - {NOISY, UNTESTED, WORSE}:
        return Marked(value, CLOSE)
    return Marked(value, UNDECIDED if set(standings) - {WORSE} else BEHIND)
