"""Which covariance estimator gives the least risky portfolio, and is the difference real?"""

import importlib
from typing import TYPE_CHECKING, Any

from backtest.errors import CovbenchWarning, OptionError
from estimators.former import forward

if TYPE_CHECKING:
    from backtest.api.compare import compare
    from backtest.api.league import league
    from backtest.api.load import load
    from backtest.api.weights import weights
    from backtest.results.league import League
    from backtest.results.one_row.row_performance import Performance
    from backtest.results.picture import plot_estimate
    from backtest.results.study import Study
    from backtest.simulation.result import Simulation
    from backtest.simulation.runner import simulate

__all__ = [
    "CovbenchWarning",
    "League",
    "OptionError",
    "Performance",
    "Simulation",
    "Study",
    "compare",
    "league",
    "load",
    "plot_estimate",
    "simulate",
    "weights",
]

# Imported on first use, so that `covbench --help` and the workers do not wait for pandas.
_HOMES = {
    "League": "results.league",
    "Performance": "results.one_row.row_performance",
    "Simulation": "simulation.result",
    "Study": "results.study",
    "compare": "api.compare",
    "league": "api.league",
    "load": "api.load",
    "plot_estimate": "results.picture",
    "simulate": "simulation.runner",
    "weights": "api.weights",
}
# The modules that earlier releases knew by another name.
forward(
    __name__,
    attendance="coverage",
    comparison="compare",
    conduct="runner",
    contender="rows",
    doubts="diagnostics",
    guard="isolation",
    holdings="api/weights",
    leagues="api/league",
    loading="load",
    opening="schedule",
    parcel="pickling",
    reopening="load",
    store="cache",
)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'backtest' has no attribute {name!r}")
    return getattr(importlib.import_module(f"backtest.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
