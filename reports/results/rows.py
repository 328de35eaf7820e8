"""One row of a ranking: its figures, its tests, and what the report concludes from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from strategies.aims import AS_GOOD, BEST, NOISY, TIE, UNBEATEN, UNTESTED, WORSE

#: The standing of a row that is within the aim's margin of the best, but behind one that is worse.
#: tests.csv does not call it as good as the best, and yet its gap is no mystery.
CLOSE = "close to the best"
#: The kinds of WORSE that need a word of their own.
BY_LITTLE = "worse, by little"
TYPICALLY = "worse in a typical month"
HEAD_TO_HEAD = "worse head to head"
#: Every word that a table may show for a standing, the best first.
STANDINGS = (BEST, AS_GOOD, CLOSE, UNBEATEN, NOISY, HEAD_TO_HEAD, BY_LITTLE, TYPICALLY, WORSE, UNTESTED)


class Tests(NamedTuple):
    """A row's line of tests.csv. What was not tested is NaN."""

    #: Every column that holds a number, for the tables that show them.
    figures: Mapping[str, float]
    standing: str = ""
    #: Of the test against the strongest rival: as it decides the standing, and over all dates alone.
    p_worse: float = math.nan
    p_worse_overall: float = math.nan
    behind_at_most: float = math.nan
    data_needed: float = math.nan
    #: Of the test against the baseline alone: over all dates, and in a typical month.
    p_score: float = math.nan
    p_typical: float = math.nan
    typical_ratio: float = math.nan
    #: The dates that cost it the lead, if it was the best in a typical month and did not win.
    costly_dates: tuple[str, ...] = ()

    def figure(self, column: str) -> float:
        return self.figures.get(column, math.nan)

    def interval(self, column: str) -> tuple[float, float]:
        """Return the ends of the 95% interval of a column."""
        return self.figure(f"{column}_low"), self.figure(f"{column}_high")


class Answer(Enum):
    """An answer to "Is this row better than the baseline?"."""

    BETTER = auto()
    WORSE = auto()
    PROBABLY_BETTER = auto()
    PROBABLY_WORSE = auto()
    ABOUT_EQUAL = auto()
    SAME = auto()
    UNCLEAR = auto()

    @property
    def is_firm(self) -> bool:
        return self in (Answer.BETTER, Answer.WORSE)


class Comparison(NamedTuple):
    """How a row stands against a baseline that the user chose."""

    answer: Answer
    #: Of the test on which the answer rests.
    p: float
    #: Whether only the typical month shows a firm answer.
    only_typically: bool = False
    #: A bound on the gap between the two, if that is within the aim's margin.
    at_most: float | None = None
    #: The 95% interval of the distance from the baseline, if it is what leaves the answer open.
    interval: tuple[float, float] | None = None


class Conclusion(NamedTuple):
    """All that a report says of a row's merit. Every sentence, bar and sign is drawn from it."""

    #: BEST, AS_GOOD, CLOSE, UNBEATEN, NOISY, WORSE or UNTESTED.
    standing: str = UNTESTED
    #: A bound on the gap to the best, if that is within the aim's margin.
    at_most: float | None = None
    #: Whether only the typical month shows that it is worse.
    only_typically: bool = False
    #: Whether only the test of a pair with the baseline shows that it is worse.
    only_head_to_head: bool = False
    #: None for the baseline itself, and unless the user chose the baseline.
    against_baseline: Comparison | None = None

    @property
    def words(self) -> str:
        """Return the one of STANDINGS that a table shows."""
        if self.standing != WORSE:
            return self.standing
        if self.only_head_to_head:
            return HEAD_TO_HEAD
        if self.only_typically:
            return TYPICALLY
        return WORSE if self.at_most is None else BY_LITTLE

    @property
    def is_among_the_best(self) -> bool:
        return self.standing in (BEST, AS_GOOD, CLOSE, UNBEATEN)


class Counts(NamedTuple):
    """How many fits a row had, and how many of them went wrong in each way."""

    n_subsets: int
    n_fits: int
    n_failed: int
    n_repaired: int
    n_forced: int
    n_compromises: int
    #: The times that a held asset had no quote.
    n_missing: int


@dataclass(frozen=True, eq=False)
class RankedRow:
    """One estimator at one size, with its window and its strategy's arguments."""

    label: str
    #: The estimator alone, which several rows of a sweep share.
    name: str
    status: str
    note: str
    #: Whether it is the row that follows the best so far.
    follows: bool
    #: Its figure for the aim, which is NaN if it is not ranked.
    score: float
    #: Every column of the summary that holds a number, and the distances from the baseline.
    figures: Mapping[str, float]
    counts: Counts
    tests: Tests
    conclusion: Conclusion

    @property
    def standing(self) -> str:
        return self.conclusion.standing

    def figure(self, column: str) -> float:
        """Return a figure of the summary, or NaN if the study does not have it."""
        return self.figures.get(column, math.nan)

    def ties_with(self, other: "RankedRow") -> bool:
        """Tell whether the two scores are equal but for rounding error."""
        return math.isclose(self.score, other.score, rel_tol=TIE)

    def cells(self) -> dict[str, Any]:
        """Return all that a table can show of the row, by the key of the column."""
        cells: dict[str, Any] = {**self.tests.figures, **self.figures}
        cells["estimator"] = self.label
        cells["status"] = self.status
        cells["follows"] = self.follows
        cells["standing"] = self.conclusion.words
        if self.standing == UNTESTED:
            cells["p_worse"] = math.nan
        if self.standing != NOISY:
            cells["data_needed"] = math.nan
        return cells
