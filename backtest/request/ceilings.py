"""How large a study may be. Each limit is far above the paper's study, and is checked before the work."""

from backtest.errors import OptionError

JOBS = 1024
SUBSETS = 10_000
#: Estimators x strategies x windows.
ROWS = 5_000
#: Rows x subsets x periods. All are held in memory, at about 100 bytes each with their tables.
RETURNS = 200_000_000
#: With --save-weights: rows x subsets x rebalancings x assets.
WEIGHTS = 500_000_000
SIMULATED_ASSETS = 10_000
#: Periods x assets of one replication.
SIMULATED_RETURNS = 100_000_000
#: Settings x replications.
REPLICATIONS = 10_000_000


def check(found: int, limit: int, what: str, remedy: str) -> None:
    """Refuse a study that has more of `what` than the limit."""
    if found > limit:
        raise OptionError(f"This is too large: {found:,} {what}, and the limit is {limit:,}. {remedy}.")
