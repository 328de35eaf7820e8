"""A study's risk forecasts, and their scores on each row's own portfolio and on portfolios common to all."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.engine.drift import hold
from backtest.engine.probes import N_PROBES, PROBES, probe_weights
from backtest.engine.rolling import Job
from backtest.evaluation.forecasts import SCORES, calibrate, qlike_losses, scores
from backtest.evaluation.inference import RowSeries, contest
from backtest.evaluation.performance import mean_of_known
from backtest.execution.tasks import one_thread
from backtest.market.market import Market
from backtest.results.collection import MAX_FAILED_SHARE, Result, baseline_among, contests
from backtest.results.tabulation import LATER_KEYS, long_table
from estimators.core.forms import Array

#: The columns of a contest that the table keeps, and their names there.
_TESTS = {"score_gap": "qlike_gap", "p_score": "p_qlike", "p_score_holm": "p_qlike_holm"}
_TESTS |= {name: name for name in ("p_mcs", "in_mcs", "standing")}


class Forecast(NamedTuple):
    """Each is periods x portfolios."""

    variances: Array
    returns: Array


def own_forecast(market: Market, result: Result) -> Forecast:
    """A forecast stands from one rebalancing to the next."""
    variances = result.stacked("predicted").repeat(market.lengths, axis=0)
    return Forecast(variances, _aimed_at(market, result, result.stacked("gross")))


def _aimed_at(market: Market, result: Result, returns: Array) -> Array:
    """A matrix of the returns less the benchmark's forecasts those."""
    if market.benchmark is None or not result.row.relative:
        return returns
    return returns - market.benchmark[market.stops[0] :, None]


@dataclass
class Risk:
    job: Job
    results: list[Result]
    baseline: str

    def forecasts(self) -> pd.DataFrame:
        dates, parts = self.job.market.earning_dates, []
        for result in filter(lambda result: result.tracks, self.results):
            own = own_forecast(self.job.market, result)
            raw, calibrated = np.sqrt(own.variances), np.sqrt(self._calibrated(own).variances)
            parts += [
                (result, s, (dates, raw[:, s], calibrated[:, s], r)) for s, r in enumerate(own.returns.T)
            ]
        kinds = {"date": dates.dtype, "predicted": float, "calibrated": float, "realised": float}
        return long_table(parts, kinds)

    def risk(self) -> pd.DataFrame:
        with one_thread():
            rows = [row for rivals in contests(self.results) for row in self._scored(rivals)]
        columns = ["size", "estimator", "portfolio", *SCORES, "log_likelihood", "rank", "baseline"]
        table = pd.DataFrame(rows, columns=[*columns, *_TESTS.values(), *LATER_KEYS])
        return table.astype({"in_mcs": "boolean"})

    def _scored(self, rivals: list[Result]) -> Iterator[dict[str, Any]]:
        for result in rivals:
            own = own_forecast(self.job.market, result)
            for name, forecast in {"own": own, "own-calibrated": self._calibrated(own)}.items():
                if not np.isnan(forecast.variances).all():
                    yield self._line(result, name, forecast)
        fitted = [r for r in rivals if r.position is not None and self.job.forecasts(r.position)]
        for name, probes in PROBES.items() if fitted else ():
            returns = _aimed_at(
                self.job.market, fitted[0], _side_by_side(self._probe_returns[fitted[0].size][..., probes])
            )
            lines, losses = [], []
            for result in fitted:
                lengths = self.job.market.lengths
                found = result.stacked("probe_variances").repeat(lengths, axis=0)
                variances = _side_by_side(np.where(found[..., probes] > 0, found[..., probes], np.nan))
                likelihood = (
                    -float(mean_of_known(result.stacked("deviance").repeat(lengths, axis=0).ravel())) / 2
                )
                lines.append(
                    self._line(result, name, Forecast(variances, returns), log_likelihood=likelihood)
                )
                losses.append(qlike_losses(variances, returns).mean(axis=1, keepdims=True))
            qlike = np.array([line["qlike"] for line in lines])
            ranks = np.where(np.isnan(qlike), np.nan, 1 + (qlike < qlike[:, None]).sum(axis=1))
            tests = self._tests(fitted, np.array(losses))
            yield from (line | {"rank": ranks[i]} | tests.get(i, {}) for i, line in enumerate(lines))

    def _line(self, result: Result, portfolio: str, forecast: Forecast, **more: float) -> dict[str, Any]:
        return (
            result.key | {"portfolio": portfolio} | scores(*forecast, self.job.market.periods_per_year) | more
        )

    def _tests(self, rivals: list[Result], losses: Array) -> dict[int, dict[str, Any]]:
        """On the periods for which all have a forecast, but for those that lack too many."""
        lacking = np.isnan(losses[..., 0])
        common = ~lacking[lacking.mean(axis=1) <= 2 * MAX_FAILED_SHARE].any(axis=0)
        series = [RowSeries({}, None, loss[common], loss[common]) for loss in losses]
        # A baseline such as 1/n forecasts nothing, so the first estimator takes its place.
        base = baseline_among(rivals, self.baseline)
        base = baseline_among(rivals, rivals[0].key["estimator"]) or 0 if base is None else base
        table = contest(series, "qlike", base, self.job.market.periods_per_year, self.job.seed)
        table = table[list(_TESTS)].rename(columns=_TESTS).assign(baseline=rivals[base].key["estimator"])
        return table.to_dict("index")

    def _calibrated(self, forecast: Forecast) -> Forecast:
        return forecast._replace(variances=calibrate(*forecast, self.job.market.periods_per_year))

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


def _side_by_side(values: Array) -> Array:
    return values.reshape(len(values), -1)
