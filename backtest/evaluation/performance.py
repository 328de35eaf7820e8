"""The figures of one track: over all dates, and by subperiod."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from backtest.engine.accounting import WEIGHT_FIGURES, Track
from backtest.engine.realised import REALISED
from backtest.evaluation.forecasts import horizon_spans, qlike_losses, span_starts
from backtest.evaluation.targeting import VolatilityTarget, judged_spans
from backtest.lineup.rows import Row
from backtest.market.market import Market
from backtest.request.subperiods import Subperiod
from estimators.core.forms import Array

FIGURES = ("SD", "AV", "CE", "SR", *WEIGHT_FIGURES)


@dataclass(frozen=True)
class Evaluator:
    market: Market
    cost_bps: float
    risk_aversion: float
    subperiods: list[Subperiod]
    factor_names: list[str]
    #: Of the study's strategies.
    aims: frozenset[str]
    #: The periods over which a given portfolio's forecasts are ranked.
    horizon: int
    target: VolatilityTarget | None

    @property
    def periods_per_year(self) -> float:
        return self.market.periods_per_year

    @property
    def bought(self) -> Array:
        """The first period of each holding."""
        return self.market.starts - self.market.starts[0]

    @property
    def later_columns(self) -> list[str]:
        """The last of `columns`, which only some studies have."""
        relative = [] if self.market.benchmark is None else ["tracking_error", "information_ratio", "beta"]
        return [*relative, *self.series_columns]

    @property
    def series_columns(self) -> list[str]:
        """The aims of this study that are computed from their `series`."""
        return [aim for aim in (*REALISED, "qlike") if aim in self.aims] + (
            ["target_miss"] if self.target else []
        )

    def aim(self, row: Row) -> str:
        """What the row is ranked by."""
        return "target_miss" if self.target else row.aim

    @property
    def columns(self) -> list[str]:
        exposures = ["alpha", *(f"beta_{name}" for name in self.factor_names)] if self.factor_names else []
        return [*FIGURES, "max_drawdown", "vol_ratio", *exposures, *self.later_columns]

    def net(self, track: Track) -> Array:
        if not self.cost_bps:
            return track.gross
        net = track.gross.copy()
        net[self.bought[1:]] -= self.cost_bps / 1e4 * track.turnover[1:]
        return net

    def active(self, returns: Array) -> Array:
        """Less the benchmark's. Periods are along the first axis."""
        assert self.market.benchmark is not None
        return (returns.T - self.market.benchmark[-len(returns) :]).T

    def series(self, aim: str, track: Track) -> tuple[Array, Array]:
        """The two series of whose means the aim is a function. NaN where there was no forecast."""
        if aim in REALISED:
            return track.realised[:, 0], track.realised[:, 1]
        if aim == "qlike":
            lengths = self.market.lengths
            losses = qlike_losses(
                *horizon_spans(track.predicted.repeat(lengths), track.gross, lengths, self.horizon)
            )
            return losses, losses
        net = self.net(track)
        if aim == "target_miss":
            assert self.target is not None
            sds = np.array([net[span].std(ddof=1) for span in self._quarters]) * np.sqrt(
                self.periods_per_year
            )
            misses = np.log(np.where(sds > 0, sds, np.nan) / self.target.volatility) ** 2
            return misses, misses
        returns = self.active(net) if aim == "tracking_error" else net
        return returns, returns * returns

    def known_after(self, aim: str) -> Array:
        """For each term of the aim's series, how many periods must have passed for it to be known."""
        if aim == "target_miss":
            return np.array([span.stop for span in self._quarters])
        horizon = self.horizon if aim == "qlike" else 1
        return span_starts(self.market.lengths, horizon) + horizon

    @cached_property
    def _quarters(self) -> list[slice]:
        return judged_spans(self.market)

    def figures(self, track: Track, row: Row) -> Array:
        """By `columns`, up to the `series_columns`."""
        net, predicted = self.net(track), np.sqrt(mean_of_known(track.predicted))
        forecast = self.active(track.gross) if row.relative else track.gross
        further = [
            -drawdown(growth(net + self.market.risk_free[-len(net) :])).min(),
            forecast.std(ddof=1) / predicted,
            *self._exposures(net),
            *self._against_benchmark(net),
        ]
        return np.append(self._figures(net, track.weight_figures), further)

    def by_subperiod(self, track: Track) -> list[Array]:
        """Subperiods x FIGURES."""
        net, found = self.net(track), []
        for _, rows in self.subperiods:
            first, stop = self.bought.searchsorted([rows.start, rows.stop])
            found.append(self._figures(net[rows], track.weight_figures[first:stop]))
        return found

    def _figures(self, returns: Array, weight_figures: Array) -> Array:
        average = returns.mean() * self.periods_per_year
        sd = returns.std(ddof=1) * np.sqrt(self.periods_per_year) if len(returns) > 1 else np.nan
        paper = [sd, average, average - self.risk_aversion / 2 * sd**2, average / sd if sd else np.nan]
        return np.append(paper, mean_of_known(weight_figures))

    def _against_benchmark(self, returns: Array) -> list[float]:
        if self.market.benchmark is None:
            return []
        error, _, _, ratio = self._figures(self.active(returns), np.empty((0, 0)))
        covariance = np.cov(returns, self.market.benchmark[-len(returns) :])
        return [error, ratio, covariance[0, 1] / covariance[1, 1] if covariance[1, 1] else np.nan]

    def _exposures(self, returns: Array) -> Array:
        """The annual alpha and the betas, by OLS."""
        if self.market.factors is None:
            return np.empty(0)
        regressors = np.column_stack([np.ones(len(returns)), self.market.factors[-len(returns) :]])
        coefficients, _, rank, _ = np.linalg.lstsq(regressors, returns)
        coefficients[0] *= self.periods_per_year
        return coefficients if rank == len(coefficients) else coefficients * np.nan


def mean_of_known(values: Array) -> Array:
    """Along the first axis, leaving NaN out, and NaN without a warning where nothing is left."""
    known = ~np.isnan(values)
    count = known.sum(axis=0)
    return np.add.reduce(values, axis=0, where=known) / np.where(count, count, np.nan)


def growth(returns: Array) -> Array:
    """What 1 becomes. After a loss of everything it stays at 0."""
    return np.cumprod(np.maximum(1 + returns, 0), axis=0)


def drawdown(wealth: Array) -> Array:
    return wealth / np.maximum.accumulate(np.maximum(wealth, 1), axis=0) - 1
