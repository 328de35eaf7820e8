"""The backtest of each row's value at risk: its tests, its exceptions, and its Basel zones."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.evaluation.forecasts import horizon_spans, span_starts
from backtest.evaluation.forecasts.exceptions import BASEL_LEVEL, VAR_TESTS, basel_years, var_tests
from backtest.evaluation.forecasts.record import record_of
from backtest.evaluation.forecasts.tails import TAILS, Tail, historical_tail, normal_tail
from backtest.market.market import Market
from backtest.tables.collection import Result
from backtest.tables.tabulation import LATER_KEYS

_KEYS = ["size", "estimator", "method", "level", "horizon"]
#: Daily data has at least so many periods a year.
_DAILY = 200


class Trial(NamedTuple):
    """One value at risk, with a line for each span of its horizon."""

    key: dict[str, Any]
    tail: Tail
    returns: np.ndarray
    #: The span's last date.
    dates: np.ndarray


class ValueAtRisk:
    """Of one real portfolio for each row, so with random subsets of the first."""

    def __init__(self, market: Market, results: list[Result], horizons: tuple[int, ...]) -> None:
        self.market, self.horizons = market, sorted({1, *horizons})
        self.trials = [trial for result in results for trial in self._trials(result)]

    def _trials(self, result: Result) -> Iterator[Trial]:
        market = self.market
        own = record_of(market, result.row, result.tracks[:1], is_selected=result.picks is not None)
        raw, calibrated, returns = own.variances[:, 0], own.calibrated(market)[:, 0], own.returns[:, 0]
        tails = {}
        for level, share in TAILS.items():
            tails["historical", level] = historical_tail(calibrated, returns, share, market.lag)
            tails["normal", level] = normal_tail(raw, share)
        for horizon, ((method, level), tail) in product(self.horizons, tails.items()):
            starts = span_starts(market.lengths, horizon)
            if np.isfinite(tail.var[starts]).any():
                yield Trial(
                    result.key | {"method": method, "level": level, "horizon": horizon},
                    tail.over(horizon, starts),
                    horizon_spans(raw, returns, market.lengths, horizon)[1],
                    market.earning_dates[starts + horizon - 1],
                )

    def tests(self) -> pd.DataFrame:
        lines = [
            key | {"start": dates[np.isfinite(tail.var)][0]} | var_tests(tail, returns, TAILS[key["level"]])
            for key, tail, returns, dates in self.trials
        ]
        return pd.DataFrame(lines, columns=[*_KEYS, "start", *VAR_TESTS, *LATER_KEYS])

    def exceptions(self) -> pd.DataFrame:
        columns, parts = [*_KEYS, "date", "loss", "var", "es", *LATER_KEYS], []
        for key, tail, returns, dates in self.trials:
            if (hits := -returns > tail.var).any():
                found = {
                    "date": dates[hits],
                    "loss": -returns[hits],
                    "var": tail.var[hits],
                    "es": tail.es[hits],
                }
                parts.append(pd.DataFrame(key | found, columns=columns))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    def basel(self) -> pd.DataFrame:
        """Empty unless the data is daily."""
        lines = [
            key | year._asdict() | {"start": dates[year.first], "end": dates[year.last]}
            for key, tail, returns, dates in self.trials
            if (key["level"], key["horizon"]) == (BASEL_LEVEL, 1) and self.market.periods_per_year >= _DAILY
            for year in basel_years(tail, returns)
        ]
        figures = ["start", "end", "exceptions", "probability", "zone"]
        return pd.DataFrame(lines, columns=["size", "estimator", "method", *figures, *LATER_KEYS])
