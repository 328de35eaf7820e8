"""The figures of one track: over all dates, and by subperiod."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from backtest.accounts.accounting import Accountant
from backtest.accounts.track import WEIGHT_FIGURES, Track
from backtest.evaluation.figures import (
    Figure,
    annual_sd,
    drawdown,
    growth,
    mean_of_known,
    per_unit_of_risk,
    risk_figures,
)
from backtest.evaluation.series import AimSeries, InformationRatio, less_benchmark
from backtest.lineup.rows import Row
from backtest.market.market import Market
from backtest.request.subperiods import Subperiod
from estimators.core.forms import Array

#: The figures that every study has, for all dates and for each subperiod.
FIGURES = ("SD", "AV", "CE", "SR", *WEIGHT_FIGURES)
_AGAINST_BENCHMARK = ("tracking_error", "information_ratio", "beta")


@dataclass(frozen=True)
class Evaluator:
    """Turns track records into the figures of a study. It knows no aim and no mode by name."""

    accountant: Accountant
    risk_aversion: float
    subperiods: list[Subperiod]
    factor_names: list[str]
    #: By each aim of the study, how it is measured.
    series: Mapping[str, AimSeries]
    #: The aims that all rows have beside their strategy's. The first of them ranks the rows.
    common_aims: Sequence[str] = ()
    #: The columns that the modes add to the summary.
    mode_figures: Sequence[Figure] = ()

    @property
    def market(self) -> Market:
        """Return the market of the study."""
        return self.accountant.market

    @property
    def periods_per_year(self) -> float:
        """Return the number of periods in a year."""
        return self.market.periods_per_year

    @property
    def bought(self) -> Array:
        """Return the first period of each holding, counted from the first that any portfolio earns."""
        return self.market.starts - self.market.starts[0]

    def aim(self, row: Row) -> str:
        """Return the aim that ranks the row."""
        return self.aims(row)[0]

    def aims(self, row: Row) -> list[str]:
        """Return every aim by which the row is measured, and first the one that ranks it."""
        return list(dict.fromkeys([*self.common_aims, row.strategy.method.aim]))

    def measure(self, row: Row, track: Track) -> Track:
        """Add the series of the row's aims to a track that still has its weights."""
        terms = {aim: self.series[aim].terms(track) for aim in self.aims(row)}
        return track._replace(terms=terms)

    @property
    def columns(self) -> list[str]:
        """Name the figures of the summary: `plain_columns`, `series_columns`, then `further_figures`."""
        further = [figure.name for figure in self.further_figures]
        return [*self.plain_columns, *self.series_columns, *further]

    @property
    def later_columns(self) -> list[str]:
        """Return the last of `columns`, which stand behind those of the first release in the summary."""
        return self.columns[len(self._first_columns) :]

    @property
    def _first_columns(self) -> list[str]:
        columns = [*FIGURES, "max_drawdown", "vol_ratio"]
        if self.factor_names:
            columns += ["alpha", *(f"beta_{name}" for name in self.factor_names)]
        return columns

    @property
    def plain_columns(self) -> list[str]:
        """Return the names of the values of `plain_figures`."""
        if self.market.benchmark is None:
            return self._first_columns
        return [*self._first_columns, *_AGAINST_BENCHMARK]

    @property
    def series_columns(self) -> list[str]:
        """Return the aims of this study that are not plain figures, and so are scored from their series."""
        return [aim for aim in self.series if aim not in self.plain_columns]

    @cached_property
    def further_figures(self) -> list[Figure]:
        """Return the cost, and whatever the aims, the benchmark's weights and the modes add."""
        figures = [Figure("cost", self._cost)]
        for series in self.series.values():
            figures += series.figures()
        if self.market.benchmark_weights is not None:
            figures += risk_figures(self.periods_per_year)
        figures += self.mode_figures
        by_name = {figure.name: figure for figure in figures}
        return list(by_name.values())

    @property
    def subperiod_aims(self) -> list[str]:
        """Return the aims of this study that are not among FIGURES."""
        return [aim for aim in self.series if aim not in FIGURES]

    def plain_figures(self, track: Track) -> Array:
        """Return the figures of all dates, in the order of `plain_columns`."""
        total_returns = track.net + self.market.risk_free[self.market.starts[0] :]
        max_drawdown = -drawdown(growth(total_returns)).min()
        predicted_sd = np.sqrt(mean_of_known(track.predicted))
        vol_ratio = track.outcomes.by_period.std(ddof=1) / predicted_sd if predicted_sd > 0 else np.nan
        return np.concatenate(
            [
                self._figures(track.net, track.weight_figures),
                [max_drawdown, vol_ratio],
                self._exposures(track.net),
                self._against_benchmark(track),
            ]
        )

    def by_subperiod(self, track: Track) -> list[Array]:
        """Return the FIGURES of each subperiod."""
        found = []
        for _, periods in self.subperiods:
            first, stop = self.bought.searchsorted([periods.start, periods.stop])
            found.append(self._figures(track.net[periods], track.weight_figures[first:stop]))
        return found

    def aims_by_subperiod(self, track: Track) -> Array:
        """Return the scores as subperiods x `subperiod_aims`. An aim that is not the row's is NaN."""
        scores = np.full((len(self.subperiods), len(self.subperiod_aims)), np.nan)
        for column, aim in enumerate(self.subperiod_aims):
            if aim in track.terms:
                series = self.series[aim]
                scores[:, column] = [series.score_within(track, periods) for _, periods in self.subperiods]
        return scores

    def _figures(self, returns: Array, weight_figures: Array) -> Array:
        """Return FIGURES for some periods, and for the rebalancings among them."""
        average = returns.mean() * self.periods_per_year
        sd = annual_sd(returns, self.periods_per_year)
        certainty_equivalent = average - self.risk_aversion / 2 * sd**2
        sharpe_ratio = average / sd if sd else np.nan
        return np.append([sd, average, certainty_equivalent, sharpe_ratio], mean_of_known(weight_figures))

    def _cost(self, track: Track) -> float:
        """Return a year's trading costs and fees, as a fraction of the capital."""
        return float((track.trading_costs + track.fees).mean() * self.periods_per_year)

    def _against_benchmark(self, track: Track) -> list[float]:
        """Return the tracking error, the information ratio and the beta, if there is a benchmark."""
        market = self.market
        if market.benchmark is None:
            return []
        active = less_benchmark(market, track.net)
        covariance = np.cov(track.net, market.benchmark[market.starts[0] :])
        beta = covariance[0, 1] / covariance[1, 1] if covariance[1, 1] else np.nan
        tracking_error = annual_sd(active, self.periods_per_year)
        departures = InformationRatio("information_ratio", self.accountant).returns(track)
        return [tracking_error, per_unit_of_risk(departures, departures, self.periods_per_year), beta]

    def _exposures(self, returns: Array) -> Array:
        """Return the alpha a year and the betas by least squares, if there are factors."""
        market = self.market
        if market.factors is None:
            return np.empty(0)
        regressors = np.column_stack([np.ones(len(returns)), market.factors[market.starts[0] :]])
        coefficients, _, rank, _ = np.linalg.lstsq(regressors, returns)
        if rank < len(coefficients):
            return np.full(len(coefficients), np.nan)
        coefficients[0] *= self.periods_per_year
        return coefficients
