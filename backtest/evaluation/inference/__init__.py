"""Whether a difference between two rows is more than luck.

Subsets share their dates, so they are not independent draws. Every statistic is a mean over subsets, and
its uncertainty comes from time alone, with all subsets taken together.
"""

from backtest.evaluation.inference.scores import RowSeries, decisive_period, score
from backtest.evaluation.inference.table import COLUMNS, MIN_PERIODS, contest

__all__ = ["COLUMNS", "MIN_PERIODS", "RowSeries", "contest", "decisive_period", "score"]


# Until their users have moved to RowSeries and strategies.aims.
def Entrant(key, returns, series):  # type: ignore[no-untyped-def]
    return RowSeries(key, returns, series[0], series[0] if series[1] is None else series[1])
