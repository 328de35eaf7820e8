"""What rows are ranked by, and the standings that the tests give them.

Plain data, which the strategies, the tests and the reports all read.
"""

import math
from typing import Literal, NamedTuple

#: The significance level of every test.
ALPHA = 0.05
#: Figures that differ by less than this share are equal but for rounding.
TIE = 1e-9

BEST = "best"
AS_GOOD = "as good as the best"
NOISY = "too noisy to say"
WORSE = "worse"
UNTESTED = "not tested"
#: Results from before the column `standing` cannot tell AS_GOOD from NOISY, and have UNBEATEN for both.
UNBEATEN = "unbeaten"


class Aim(NamedTuple):
    """A figure by which rows are ranked. A row's value of it is the row's score."""

    #: Its column in the summary.
    key: str
    noun: str
    heading: str
    meaning: str
    #: How the score follows from a row's series: a function in backtest/evaluation/inference/measures.py.
    measure: Literal["log_variance", "sharpe", "quotient", "average", "root_mean", "per_risk"]
    higher_is_better: bool = False
    #: A row is as good as the best if it is shown to be within this of it: a share of the best's score if
    #: the aim `is_relative`, and otherwise a difference.
    margin: float = 0.05
    #: The least that a score can be, which also bounds its interval.
    floor: float = -math.inf
    #: Whether its series has a value for each quarter, and so is tested from fewer values.
    by_quarter: bool = False
    decimals: int = 2
    #: What the winner did, if there are better words than that it gave the best score.
    praise: str = ""
    #: Whether a plugin's strategy may name it. The other aims come with an option.
    for_plugins: bool = True
    #: Whether its series has a value for each period, so that the returns can be tested beside it.
    tests_returns: bool = True

    @property
    def sign(self) -> int:
        """Return 1 or -1, so that a lower score times this sign is always better."""
        return -1 if self.higher_is_better else 1

    @property
    def best(self) -> str:
        """Return the word for the best score: "highest" or "lowest"."""
        return "highest" if self.higher_is_better else "lowest"

    @property
    def feat(self) -> str:
        """Return what the winner did, as the rest of a sentence that starts with its name."""
        return self.praise or f"gave the {self.best} {self.noun}"

    @property
    def is_spread(self) -> bool:
        """Return whether the score is a standard deviation."""
        return self.measure == "log_variance"

    @property
    def is_percent(self) -> bool:
        """Return whether the score is shown in percent."""
        return self.measure in ("log_variance", "root_mean")

    @property
    def is_relative(self) -> bool:
        """Return whether two scores are compared by their ratio. Otherwise it is by their difference."""
        return self.measure in ("log_variance", "quotient", "root_mean", "per_risk")

    @property
    def unit(self) -> str:
        """Return the words that follow a score in a sentence."""
        return " a year" if self.is_spread else ""

    @property
    def distance(self) -> str:
        """Return the tests' column for the distance from the baseline."""
        return "score_ratio" if self.is_spread else "score_gap"

    @property
    def versus(self) -> str:
        """Return a report's column for the distance from the baseline, as people read it."""
        return "to_baseline" if self.is_relative else "gap_to_baseline"


_AIMS = [
    Aim(
        "SD",
        "SD",
        "SD",
        "standard deviation of the out-of-sample returns, a year",
        "log_variance",
        praise="gave the least risky portfolio",
    ),
    Aim(
        "risk_imbalance",
        "risk imbalance",
        "Risk imbalance",
        "how unequal the assets' realised shares of the risk were",
        "quotient",
        floor=0,
        decimals=3,
    ),
    Aim(
        "diversification",
        "diversification ratio",
        "Diversification",
        "the assets' weighted SD over the portfolio's",
        "quotient",
        higher_is_better=True,
        floor=1,
    ),
    Aim(
        "tracking_error",
        "tracking error",
        "Tracking error",
        "SD of the returns less the benchmark's, a year",
        "log_variance",
    ),
    Aim(
        "SR",
        "Sharpe ratio",
        "SR",
        "Sharpe ratio",
        "sharpe",
        higher_is_better=True,
        margin=0.1,
    ),
    Aim(
        "information_ratio",
        "information ratio",
        "Information ratio",
        "the mean return less the benchmark's, over the tracking error",
        "sharpe",
        higher_is_better=True,
        margin=0.1,
    ),
    Aim(
        "implied_ir",
        "implied information ratio",
        "Implied IR",
        "the information ratio that the portfolio would have had if the signal were right",
        "per_risk",
        higher_is_better=True,
    ),
    Aim(
        "qlike",
        "forecast loss (QLIKE)",
        "QLIKE",
        "the loss of the variance forecasts; lower is better",
        "average",
        margin=0.01,
        decimals=3,
        praise="had the best forecasts of the portfolio's risk",
        for_plugins=False,
        tests_returns=False,
    ),
    Aim(
        "target_miss",
        "miss of the target",
        "Miss of target",
        "the typical relative gap between the target and the SD of a quarter (of a year, in monthly data)",
        "root_mean",
        floor=0,
        by_quarter=True,
        decimals=1,
        praise="kept closest to the volatility target",
        for_plugins=False,
        tests_returns=False,
    ),
]
AIMS = {aim.key: aim for aim in _AIMS}
#: What --aim may name.
CHOOSABLE_AIMS = ("SD", "SR", "tracking_error", "information_ratio", "implied_ir")
