"""The figures of one track: over all dates, and by subperiod."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backtest.engine.accounting import LEVERAGE, TURNOVER, WEIGHT_FIGURES, Track
from backtest.engine.events import Event
from backtest.engine.realised import REALISED
from backtest.lineup.rows import Row
from backtest.market.market import Market
from backtest.request.subperiods import Subperiod
from estimators.core.forms import Array

FIGURES = ("SD", "AV", "CE", "SR", *WEIGHT_FIGURES)


class Outcome(NamedTuple):
    """What is kept of a track."""

    #: Net of costs, and before them.
    returns: Array
    gross: Array
    realised: Array
    #: For each rebalancing: the variance that the fit predicted, and its scores.
    predicted: Array
    scores: Array
    #: By `Evaluator.columns`.
    figures: Array
    #: Subperiods x FIGURES.
    by_subperiod: Array
    choices: Array
    seconds: float
    n_missing: int
    movers: Array
    #: The highest gross leverage, and its rebalancing.
    peak_leverage: tuple[float, int]
    events: list[Event]
    assets: Array
    weights: Array


@dataclass(frozen=True)
class Evaluator:
    market: Market
    cost_bps: float
    risk_aversion: float
    subperiods: list[Subperiod]
    factor_names: list[str]
    aims: frozenset[str]

    @property
    def periods_per_year(self) -> float:
        return self.market.periods_per_year

    @property
    def bought(self) -> Array:
        """The first period of each holding."""
        return self.market.stops - self.market.stops[0]

    @property
    def later_columns(self) -> list[str]:
        """The last of `columns`, which only some studies have."""
        relative = [] if self.market.benchmark is None else ["tracking_error", "information_ratio", "beta"]
        return [*relative, *(aim for aim in REALISED if aim in self.aims)]

    @property
    def columns(self) -> list[str]:
        exposures = ["alpha", *(f"beta_{name}" for name in self.factor_names)] if self.factor_names else []
        return [*FIGURES, "max_drawdown", "vol_ratio", *exposures, *self.later_columns]

    def net(self, track: Track) -> Array:
        if not self.cost_bps:
            return track.gross
        net = track.gross.copy()
        net[self.bought[1:]] -= self.cost_bps / 1e4 * track.figures[1:, TURNOVER]
        return net

    def active(self, returns: Array) -> Array:
        """Less the benchmark's. Periods are along the first axis."""
        assert self.market.benchmark is not None
        return (returns.T - self.market.benchmark[-len(returns) :]).T

    def series(self, aim: str, net: Array, realised: Array) -> tuple[Array, Array]:
        """The two series of whose means the aim is a function."""
        if aim in REALISED:
            return realised[..., 0], realised[..., 1]
        returns = self.active(net) if aim == "tracking_error" else net
        return returns, returns * returns

    def evaluate(self, track: Track, row: Row) -> Outcome:
        bought, net = self.bought, self.net(track)
        parts = [
            self._figures(net[rows], track.figures[slice(*bought.searchsorted([rows.start, rows.stop]))])
            for _, rows in self.subperiods
        ]
        predicted = np.sqrt(mean_of_known(track.records[:, 1]))
        forecast = self.active(track.gross) if row.relative else track.gross
        further = [
            -drawdown(growth(net + self.market.risk_free[-len(net) :])).min(),
            forecast.std(ddof=1) / predicted,
            *self._exposures(net),
            *self._against_benchmark(net),
            *(
                np.divide(*track.realised.mean(axis=0)) if aim == row.aim else np.nan
                for aim in REALISED
                if aim in self.aims
            ),
        ]
        seconds = track.records[:, 0][~np.isnan(track.records[:, 0])]
        return Outcome(
            net,
            track.gross,
            track.realised,
            track.records[:, 1].copy(),
            track.scores,
            np.append(self._figures(net, track.figures), further),
            np.array(parts),
            track.records[:, 2:].copy(),
            float(np.median(seconds)) if len(seconds) else np.nan,  # the first fit of a worker loads code
            int(track.missing.sum()),
            track.movers,
            (float(track.figures[:, LEVERAGE].max()), int(track.figures[:, LEVERAGE].argmax())),
            track.events,
            track.assets,
            track.weights,
        )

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
