"""Whether a difference between two rows is more than luck.

Subsets share their dates, so they are not independent draws. Every statistic is a mean over subsets, and
its uncertainty comes from time alone, with all subsets taken together.
"""

from backtest.evaluation.inference.aims import AIMS, Aim, Entrant, decisive_period
from backtest.evaluation.inference.table import COLUMNS, MIN_PERIODS, contest

__all__ = ["AIMS", "COLUMNS", "MIN_PERIODS", "Aim", "Entrant", "contest", "decisive_period"]
