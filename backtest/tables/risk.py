"""A study's risk forecasts, and their scores on each row's own portfolio and on portfolios common to all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.engine.drift import hold
from backtest.engine.probes import N_PROBES, PROBES, probe_weights
from backtest.engine.rolling import Job
from backtest.evaluation.forecasts import SCORES, horizon_spans, qlike_losses, scores
from backtest.evaluation.forecasts.record import Record, aimed_at, record_of
from backtest.evaluation.inference import RowSeries, contest
from backtest.evaluation.performance import mean_of_known
from backtest.execution.tasks import one_thread
from backtest.market.market import Market
from backtest.tables.collection import MAX_FAILED_SHARE, Result, baseline_among, contests
from backtest.tables.tabulation import LATER_KEYS, long_table
from backtest.tables.value_at_risk import ValueAtRisk
from estimators.core.forms import Array

#: The columns of a contest that the table keeps, and their names there.
_TESTS = {"score_gap": "qlike_gap", "p_score": "p_qlike", "p_score_holm": "p_qlike_holm"}
_TESTS |= {name: name for name in ("p_mcs", "in_mcs", "standing")}
_LATER_TESTS = ["p_worse", "behind_at_least", "behind_at_most", "data_needed"]
Line = dict[str, Any]


class Forecast(NamedTuple):
    result: Result
    #: Each is periods x portfolios.
    variances: Array
    returns: Array


def own_record(market: Market, result: Result) -> Record:
    return record_of(market, result.row, result.tracks, is_selected=result.picks is not None)


def where_all_known(values: Sequence[Array]) -> tuple[Array, Array]:
    """The cells that all rows have, but for the rows that lack too many; and which rows those are."""
    known = np.isfinite(values)
    counts = known.reshape(len(known), -1).sum(axis=1)
    is_patchy = counts <= (1 - 2 * MAX_FAILED_SHARE) * counts.max()
    return known[~is_patchy].all(axis=0), is_patchy


@dataclass
class Risk:
    """Each public method makes the table of its name."""

    job: Job
    results: list[Result]
    baseline: str
    horizons: tuple[int, ...] = (1,)

    def forecasts(self) -> pd.DataFrame:
        market, parts = self.job.market, []
        for result in filter(lambda result: result.tracks, self.results):
            own = own_record(market, result)
            columns = np.sqrt(own.variances), np.sqrt(own.calibrated(market)), own.returns
            for subset in range(len(result.tracks)):
                parts.append((result, subset, (market.earning_dates, *(c[:, subset] for c in columns))))
        kinds = {"date": market.dates.dtype, "predicted": float, "calibrated": float, "realised": float}
        return long_table(parts, kinds)

    def risk(self) -> pd.DataFrame:
        with one_thread():
            lines = [
                line
                for horizon in self.horizons
                for rivals in contests(self.results)
                for line in (*self._own(rivals, horizon), *self._probes(rivals, horizon))
            ]
        columns = ["size", "estimator", "portfolio", *SCORES, "log_likelihood", "rank", "baseline"]
        columns += [*_TESTS.values(), *LATER_KEYS, "horizon", *_LATER_TESTS]
        return pd.DataFrame(lines, columns=columns).astype({"in_mcs": "boolean"})

    def var_backtest(self) -> pd.DataFrame:
        return self._value_at_risk.tests()

    def var_exceptions(self) -> pd.DataFrame:
        return self._value_at_risk.exceptions()

    def basel(self) -> pd.DataFrame:
        return self._value_at_risk.basel()

    @cached_property
    def _value_at_risk(self) -> ValueAtRisk:
        return ValueAtRisk(self.job.market, [r for r in self.results if r.status == "ok"], self.horizons)

    def _own(self, rivals: list[Result], horizon: int) -> Iterator[Line]:
        """Row by row, raw and then calibrated. Those that hold a given portfolio are ranked on it."""
        market = self.job.market
        records = [own_record(market, result) for result in rivals]
        raw, calibrated = [own.variances for own in records], [own.calibrated(market) for own in records]
        common, _ = where_all_known(raw)
        lines: list[list[Line]] = [[] for _ in rivals]
        for portfolio, variances in {"own": raw, "own-calibrated": calibrated}.items():
            forecasts = {
                i: Forecast(rivals[i], np.where(common, v, np.nan), records[i].returns)
                for i, v in enumerate(variances)
                if np.isfinite(v).any()
            }
            given = [i for i in forecasts if rivals[i].aim == "qlike" and np.isfinite(raw[i]).any()]
            ranks = self._compared([forecasts[i] for i in given], horizon) if given else []
            more = dict(zip(given, ranks, strict=True))
            for i, forecast in forecasts.items():
                lines[i].append(self._line(forecast, portfolio, horizon) | more.get(i, {}))
        return chain.from_iterable(lines)

    def _probes(self, rivals: list[Result], horizon: int) -> Iterator[Line]:
        market = self.job.market
        fitted = [r for r in rivals if r.position is not None and self.job.forecasts(r.position)]
        if not fitted:
            return
        deviances = _on_common([result.stacked("deviance") for result in fitted])
        likelihoods = [-float(mean_of_known(d.repeat(market.lengths, axis=0).ravel())) / 2 for d in deviances]
        for portfolio, probes in PROBES.items():
            returns = _side_by_side(self._probe_returns[fitted[0].size][..., probes])
            returns = aimed_at(market, fitted[0].row, returns)
            found = (_side_by_side(result.stacked("probe_variances")[..., probes]) for result in fitted)
            variances = _on_common([np.where(v > 0, v, np.nan) for v in found])
            forecasts = [
                Forecast(result, v.repeat(market.lengths, axis=0), returns)
                for result, v in zip(fitted, variances, strict=True)
            ]
            compared = self._compared(forecasts, horizon)
            for forecast, likelihood, more in zip(forecasts, likelihoods, compared, strict=True):
                yield self._line(forecast, portfolio, horizon) | more | {"log_likelihood": likelihood}

    def _spans(self, forecast: Forecast, horizon: int) -> tuple[Array, Array]:
        return horizon_spans(forecast.variances, forecast.returns, self.job.market.lengths, horizon)

    def _line(self, forecast: Forecast, portfolio: str, horizon: int) -> Line:
        figures = scores(*self._spans(forecast, horizon), self.job.market.periods_per_year / horizon)
        return forecast.result.key | {"portfolio": portfolio, "horizon": horizon} | figures

    def _compared(self, forecasts: list[Forecast], horizon: int) -> list[Line]:
        """The ranks and tests of forecasts for the same portfolios. One that lacks too many gets none."""
        losses = [qlike_losses(*self._spans(forecast, horizon)) for forecast in forecasts]
        common, is_patchy = where_all_known(losses)
        lines: list[Line] = [{} for _ in forecasts]
        if is_patchy.all() or not common.any():
            return lines
        places = np.flatnonzero(~is_patchy)
        rivals = [forecasts[i].result for i in places]
        kept = [np.where(common, losses[i], np.nan) for i in places]
        qlike = np.array([mean_of_known(mean_of_known(loss)) for loss in kept])
        by_period = [mean_of_known(loss.T)[common.any(axis=1), None] for loss in kept]
        # A baseline such as 1/n forecasts nothing, so the first estimator takes its place.
        base = baseline_among(rivals, self.baseline)
        base = baseline_among(rivals, rivals[0].key["estimator"]) or 0 if base is None else base
        series, per_year = [RowSeries({}, None, x, x) for x in by_period], self.job.market.periods_per_year
        table = contest(series, "qlike", base, per_year / horizon, self.job.seed)[[*_TESTS, *_LATER_TESTS]]
        tests = table.rename(columns=_TESTS).assign(baseline=rivals[base].key["estimator"]).to_dict("index")
        for j, i in enumerate(places):
            lines[i] = {"rank": 1.0 + (qlike < qlike[j]).sum()} | tests.get(j, {})
        return lines

    @cached_property
    def _probe_returns(self) -> dict[int, Array]:
        """By size: periods x subsets x probes."""
        counts = {result.size: len(result.tracks) for result in self.results if result.tracks}
        return {
            size: np.stack([self._earned_by_probes(size, subset) for subset in range(count)], axis=1)
            for size, count in counts.items()
        }

    def _earned_by_probes(self, size: int, subset: int) -> Array:
        held = self.job.held(size, subset)
        weights = probe_weights(held, self.job.seed)
        return np.column_stack([hold(self.job.market, held, weights[:, i]).gross for i in range(N_PROBES)])


def _on_common(values: list[Array]) -> list[Array]:
    """Each with NaN wherever another has."""
    common, _ = where_all_known(values)
    return [np.where(common, own, np.nan) for own in values]


def _side_by_side(values: Array) -> Array:
    return values.reshape(len(values), -1)
