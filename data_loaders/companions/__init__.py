"""The files that go with a panel of returns, each fitted to its dates and assets."""

from data_loaders.companions.groups import load_budgets, load_groups
from data_loaders.companions.matching import Companion
from data_loaders.companions.series import load_benchmark, load_caps, load_signal
from data_loaders.companions.universe import load_universe
from data_loaders.companions.weights import load_holdings, load_portfolio

__all__ = [
    "Companion",
    "load_benchmark",
    "load_budgets",
    "load_caps",
    "load_groups",
    "load_holdings",
    "load_portfolio",
    "load_signal",
    "load_universe",
]
