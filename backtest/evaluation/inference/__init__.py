"""Whether a difference between two rows is more than luck.

Subsets share their dates, so they are not independent draws. Every statistic is a mean over subsets, and
its uncertainty comes from time alone, with all subsets taken together.
"""

from backtest.evaluation.inference.scores import RowSeries, decisive_period, score
from backtest.evaluation.inference.table import ACTIVE_COLUMNS, COLUMNS, MIN_PERIODS, contest

__all__ = ["ACTIVE_COLUMNS", "COLUMNS", "MIN_PERIODS", "RowSeries", "contest", "decisive_period", "score"]
