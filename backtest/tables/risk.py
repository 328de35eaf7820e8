"""A study's risk forecasts, and their scores on each row's own portfolio and on portfolios common to all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.accounts.accounting import Accountant
from backtest.accounts.spans import Outcomes, Spans
from backtest.engine.drift import hold
from backtest.engine.probes import N_PROBES, PROBES, probe_weights
from backtest.engine.rolling import Job
from backtest.evaluation.figures import mean_of_known
from backtest.evaluation.forecasts import SCORES, qlike_losses, scores
from backtest.evaluation.inference import RowSeries, contest
from backtest.execution.tasks import one_thread
from backtest.tables.collection import MAX_FAILED_SHARE, Result, baseline_among, contests
from backtest.tables.long_tables import LATER_KEYS, Piece, long_table
from backtest.tables.value_at_risk import ValueAtRisk
from estimators.core.forms import Array

#: The columns of a contest that the table keeps, and their names there.
_TESTS = {
    "score_gap": "qlike_gap",
    "p_score": "p_qlike",
    "p_score_holm": "p_qlike_holm",
    "p_mcs": "p_mcs",
    "in_mcs": "in_mcs",
    "standing": "standing",
}
_LATER_TESTS = ["p_worse", "behind_at_least", "behind_at_most", "data_needed"]
_COLUMNS = [
    *("size", "estimator", "portfolio", *SCORES, "log_likelihood", "rank", "baseline"),
    *(*_TESTS.values(), *LATER_KEYS, "horizon", *_LATER_TESTS),
]
#: Some cells of a line of the table, by column.
RiskCells = dict[str, Any]


class Forecast(NamedTuple):
    """One row's forecasts for some portfolios, and what those earned. Both are periods x portfolios."""

    result: Result
    variances: Array
    outcomes: Outcomes

    def on(self, spans: Spans) -> tuple[Array, Array]:
        """Return the forecast and the return of each span that is tested."""
        return spans.forecasts(self.variances)[spans.tested], self.outcomes.over(spans)[spans.tested]


def where_all_known(values: Sequence[Array]) -> tuple[Array, Array]:
    """Return the cells that all rows have, and which rows lack too many cells to be counted in that."""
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
        """Return each period's raw and calibrated forecast as SDs, with the return that followed."""
        market = self.job.market
        pieces = []
        for result in self.results:
            if not result.tracks:
                continue
            record = result.record
            predicted = np.sqrt(record.variances)
            calibrated = np.sqrt(record.calibrated(market))
            for subset in range(len(result.tracks)):
                series = predicted[:, subset], calibrated[:, subset], record.returns[:, subset]
                pieces.append(Piece(result, subset, (market.earning_dates, *series)))
        kinds = {"date": market.dates.dtype, "predicted": float, "calibrated": float, "realised": float}
        return long_table(pieces, kinds)

    def risk(self) -> pd.DataFrame:
        """Return the scores of the forecasts, with a line for each horizon, row and kind of portfolio."""
        lines: list[RiskCells] = []
        with one_thread():
            for horizon in self.horizons:
                spans = self._accountant.spans[horizon]
                for rivals in contests(self.results):
                    lines += self._own_lines(rivals, spans)
                    lines += self._probe_lines(rivals, spans)
        return pd.DataFrame(lines, columns=_COLUMNS).astype({"in_mcs": "boolean"})

    def var_series(self) -> pd.DataFrame:
        """Return each loss beside its value at risk."""
        return self._value_at_risk.series()

    def var_backtest(self) -> pd.DataFrame:
        """Return the tests of the value at risk and the expected shortfall."""
        return self._value_at_risk.tests()

    def var_exceptions(self) -> pd.DataFrame:
        """Return each loss beyond the value at risk."""
        return self._value_at_risk.exceptions()

    def basel(self) -> pd.DataFrame:
        """Return the Basel zone of each year."""
        return self._value_at_risk.basel()

    @cached_property
    def _accountant(self) -> Accountant:
        return Accountant(self.job, self.horizons)

    @cached_property
    def _value_at_risk(self) -> ValueAtRisk:
        return ValueAtRisk(self._accountant, [result for result in self.results if result.status == "ok"])

    def _own_lines(self, rivals: list[Result], spans: Spans) -> list[RiskCells]:
        """Score each row's forecasts for its own portfolio, first raw and then calibrated.

        Rows that all hold the same portfolio are ranked on it too.
        """
        records = [result.record for result in rivals]
        outcomes = [Outcomes.side_by_side([track.outcomes for track in result.tracks]) for result in rivals]
        raw = [record.variances for record in records]
        calibrated = [record.calibrated(self.job.market) for record in records]
        common, _ = where_all_known(raw)

        lines_of_row: list[list[RiskCells]] = [[] for _ in rivals]
        for portfolio, variances in {"own": raw, "own-calibrated": calibrated}.items():
            forecasts = {}
            for i, result in enumerate(rivals):
                if np.isfinite(variances[i]).any():
                    forecasts[i] = Forecast(result, np.where(common, variances[i], np.nan), outcomes[i])
            alike = [i for i in forecasts if rivals[i].tracks[0].is_common and np.isfinite(raw[i]).any()]
            ranks = dict(zip(alike, self._compared([forecasts[i] for i in alike], spans), strict=True))
            for i, forecast in forecasts.items():
                lines_of_row[i].append(self._scores(forecast, portfolio, spans) | ranks.get(i, {}))
        return [line for lines in lines_of_row for line in lines]

    def _probe_lines(self, rivals: list[Result], spans: Spans) -> Iterator[RiskCells]:
        """Score and rank the rows' forecasts for the portfolios that are common to all."""
        lengths = self.job.market.lengths
        fitted = [r for r in rivals if r.position is not None and self.job.makes_forecasts(r.position)]
        if not fitted:
            return
        likelihoods = []
        for deviances in _on_common_cells([result.stacked("deviance") for result in fitted]):
            likelihoods.append(-float(mean_of_known(deviances.repeat(lengths, axis=0).ravel())) / 2)

        by_subset = self._probe_outcomes(fitted[0])
        for portfolio, probes in PROBES.items():
            outcomes = Outcomes.side_by_side([one for subset in by_subset for one in subset[probes]])
            variances = _on_common_cells([_probe_variances(result, probes) for result in fitted])
            forecasts = [
                Forecast(result, own.repeat(lengths, axis=0), outcomes)
                for result, own in zip(fitted, variances, strict=True)
            ]
            ranks = self._compared(forecasts, spans)
            for forecast, rank, likelihood in zip(forecasts, ranks, likelihoods, strict=True):
                yield self._scores(forecast, portfolio, spans) | rank | {"log_likelihood": likelihood}

    def _scores(self, forecast: Forecast, portfolio: str, spans: Spans) -> RiskCells:
        variances, returns = forecast.on(spans)
        figures = scores(variances, returns, self.job.market.periods_per_year / spans.horizon)
        return forecast.result.key | {"portfolio": portfolio, "horizon": spans.horizon} | figures

    def _compared(self, forecasts: list[Forecast], spans: Spans) -> list[RiskCells]:
        """Rank and test forecasts for the same portfolios. A row that lacks too many gets no cells."""
        lines: list[RiskCells] = [{} for _ in forecasts]
        if not forecasts:
            return lines
        losses = [qlike_losses(*forecast.on(spans)) for forecast in forecasts]
        common, is_patchy = where_all_known(losses)
        if is_patchy.all() or not common.any():
            return lines
        places = np.flatnonzero(~is_patchy)
        kept = [np.where(common, losses[place], np.nan) for place in places]
        qlike = np.array([mean_of_known(mean_of_known(loss)) for loss in kept])
        by_span = [mean_of_known(loss.T)[common.any(axis=1), None] for loss in kept]
        tests = self._tests([forecasts[place].result for place in places], by_span, spans)
        for i, place in enumerate(places):
            lines[place] = {"rank": 1.0 + np.count_nonzero(qlike < qlike[i])} | tests.get(i, {})
        return lines

    def _tests(self, rivals: list[Result], losses: list[Array], spans: Spans) -> dict[Any, Any]:
        """Return the cells of the tests of the rows' losses, by the position of each row that has any."""
        baseline = baseline_among(rivals, self.baseline)
        if baseline is None:  # one such as 1/n forecasts nothing, so the first estimator takes its place
            baseline = baseline_among(rivals, rivals[0].key["estimator"]) or 0
        series = [RowSeries({}, None, loss, loss) for loss in losses]
        spans_per_year = self.job.market.periods_per_year / spans.horizon
        table = contest(series, "qlike", baseline, spans_per_year, self.job.seed)
        table = table[[*_TESTS, *_LATER_TESTS]].rename(columns=_TESTS)
        return table.assign(baseline=rivals[baseline].key["estimator"]).to_dict("index")

    def _probe_outcomes(self, result: Result) -> list[list[Outcomes]]:
        """Return what each probe earned on each subset, as the row's matrix forecasts it."""
        key = result.size, result.row.relative
        if key not in self._known_probe_outcomes:
            subsets = range(len(result.tracks))
            self._known_probe_outcomes[key] = [self._hold_probes(result, subset) for subset in subsets]
        return self._known_probe_outcomes[key]

    @cached_property
    def _known_probe_outcomes(self) -> dict[tuple[int, bool], list[list[Outcomes]]]:
        return {}

    def _hold_probes(self, result: Result, subset: int) -> list[Outcomes]:
        assets = self.job.held(result.size, subset)
        weights = probe_weights(assets, self.job.seed)
        found = []
        for probe in range(N_PROBES):
            gross = hold(self.job.market, assets, weights[:, probe]).gross
            found.append(self._accountant.outcomes(assets, weights[:, probe], gross, result.row.relative))
        return found


def _probe_variances(result: Result, probes: slice) -> Array:
    """Return rebalancings x portfolios, which are the probes of each subset in turn."""
    variances = result.stacked("probe_variances")[..., probes]
    variances = variances.reshape(len(variances), -1)
    return np.where(variances > 0, variances, np.nan)


def _on_common_cells(values: list[Array]) -> list[Array]:
    """Put NaN into each array wherever another has one."""
    common, _ = where_all_known(values)
    return [np.where(common, own, np.nan) for own in values]
