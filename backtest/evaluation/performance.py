"""The figures of one track: over all dates, and by subperiod."""

from dataclasses import dataclass

import numpy as np

from backtest.engine.accounting import WEIGHT_FIGURES, Track
from backtest.engine.realised import REALISED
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
        net[self.bought[1:]] -= self.cost_bps / 1e4 * track.turnover[1:]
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

    def figures(self, track: Track, row: Row) -> Array:
        """By `columns`."""
        net, predicted = self.net(track), np.sqrt(mean_of_known(track.predicted))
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
