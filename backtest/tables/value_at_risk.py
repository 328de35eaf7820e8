"""The backtest of each row's value at risk: its series, its tests, its exceptions, and its Basel zones."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.accounts.accounting import Accountant
from backtest.evaluation.forecasts.exceptions import BASEL_LEVEL, VAR_TESTS, basel_years, var_tests
from backtest.evaluation.forecasts.record import Record
from backtest.evaluation.forecasts.tails import TAILS, Tail, normal_tail
from backtest.tables.collection import Result
from backtest.tables.long_tables import LATER_KEYS
from estimators.core.forms import Array

_KEYS = ["size", "estimator", "method", "level", "horizon"]
#: Daily data has at least so many periods a year.
_DAILY = 200


class VarSeries(NamedTuple):
    """One row's value at risk of one method, level and horizon. The arrays have a line for each span."""

    key: dict[str, Any]
    tail: Tail
    returns: Array
    first_dates: Array
    last_dates: Array
    #: Which spans the tests use. These do not overlap.
    tested: Array

    def at(self, spans: Array) -> "VarSeries":
        """Return the series of some of the spans."""
        dates = self.first_dates[spans], self.last_dates[spans]
        return VarSeries(self.key, self.tail.at(spans), self.returns[spans], *dates, self.tested[spans])

    @property
    def has_forecast(self) -> Array:
        """Say which spans have a value at risk."""
        return np.isfinite(self.tail.var)

    @property
    def is_exception(self) -> Array:
        """Say which spans had a loss beyond the value at risk."""
        return -self.returns > self.tail.var


class ValueAtRisk:
    """Makes the tables for one real portfolio of each row. With random subsets, that is the first's."""

    def __init__(self, accountant: Accountant, results: list[Result]) -> None:
        self.accountant = accountant
        self.all_series = [series for result in results for series in self._series_of(result)]

    def series(self) -> pd.DataFrame:
        """Return each span that has a forecast, with its loss."""
        table = self._table_of_spans([series.at(series.has_forecast) for series in self.all_series])
        return table[[*_KEYS, "start", "date", "loss", "var", "es", "tested", *LATER_KEYS]]

    def exceptions(self) -> pd.DataFrame:
        """Return each tested span whose loss was beyond the value at risk."""
        table = self._table_of_spans(
            [series.at(series.tested & series.is_exception) for series in self.all_series]
        )
        return table[[*_KEYS, "date", "loss", "var", "es", *LATER_KEYS]]

    def tests(self) -> pd.DataFrame:
        """Return the number of exceptions and its tests, for each row, method, level and horizon."""
        lines = []
        for whole in self.all_series:
            series = whole.at(whole.tested)
            tests = var_tests(series.tail, series.returns, TAILS[series.key["level"]])
            lines.append({**series.key, "start": series.last_dates[series.has_forecast][0], **tests})
        return pd.DataFrame(lines, columns=[*_KEYS, "start", *VAR_TESTS, *LATER_KEYS])

    def basel(self) -> pd.DataFrame:
        """Return the zone of each year of the one-day 99% value at risk. It is empty but for daily data."""
        is_daily = self.accountant.market.periods_per_year >= _DAILY
        lines = []
        for series in self.all_series:
            if not is_daily or series.key["level"] != BASEL_LEVEL or series.key["horizon"] != 1:
                continue
            for year in basel_years(series.tail, series.returns):
                dates = {"start": series.last_dates[year.first], "end": series.last_dates[year.last]}
                lines.append(series.key | year._asdict() | dates)
        figures = ["start", "end", "exceptions", "probability", "zone"]
        return pd.DataFrame(lines, columns=["size", "estimator", "method", *figures, *LATER_KEYS])

    def _series_of(self, result: Result) -> Iterator[VarSeries]:
        """Yield each value at risk of the row that has a forecast for some tested span."""
        market = self.accountant.market
        track = result.tracks[0]
        record = Record.of(market, track)
        for horizon, spans in self.accountant.spans.items():
            returns = track.outcomes.over(spans)
            dates = market.earning_dates[spans.starts], market.earning_dates[spans.stops - 1]
            for level, share in TAILS.items():
                tails = {
                    "historical": record.historical_tail(market, share, horizon).at(spans.starts),
                    "normal": normal_tail(spans.forecasts(record.variances), share),
                }
                for method, tail in tails.items():
                    if np.isfinite(tail.var[spans.tested]).any():
                        key = result.key | {"method": method, "level": level, "horizon": horizon}
                        yield VarSeries(key, tail, returns, *dates, spans.tested)

    def _table_of_spans(self, all_series: list[VarSeries]) -> pd.DataFrame:
        """Return a line for each span of each series."""
        keys = pd.DataFrame([series.key for series in all_series], columns=[*_KEYS, *LATER_KEYS])
        n_spans = np.array([len(series.returns) for series in all_series], dtype=int)
        table = keys.take(np.arange(len(all_series)).repeat(n_spans)).reset_index(drop=True)

        def joined(parts: list[Array], kind: Any) -> Array:
            return np.concatenate([np.empty(0, kind), *parts])

        dates = self.accountant.market.dates.dtype
        table["start"] = joined([series.first_dates for series in all_series], dates)
        table["date"] = joined([series.last_dates for series in all_series], dates)
        table["loss"] = joined([-series.returns for series in all_series], float)
        table["var"] = joined([series.tail.var for series in all_series], float)
        table["es"] = joined([series.tail.es for series in all_series], float)
        table["tested"] = joined([series.tested for series in all_series], bool)
        return table
