"""What a report does differently in each mode of a study. Each mode is one file.

A ranking is told by exactly one `Mode`. The row that follows the best so far can join any of them, so
`selection` only adds to what the mode says.
"""

from reports.results.contents import StudyReport
from reports.results.ranking import Ranking
from reports.sections.modes.given import GivenPortfolioMode
from reports.sections.modes.plain import Mode
from reports.sections.modes.target import VolatilityTargetMode

__all__ = ["Mode", "mode_of"]


def mode_of(ranking: Ranking, report: StudyReport) -> Mode:
    """Return the mode that tells this ranking."""
    for mode in (VolatilityTargetMode, GivenPortfolioMode):
        if mode.applies(ranking, report):
            return mode(ranking, report)
    return Mode(ranking, report)
