"""How each aim is measured on a track record.

An aim's score is a function of the means of two series, whose values are called its terms. Which function
that is, stands in strategies/aims.py. The series come from a class here, which SERIES names. A mode that
brings an aim of its own supplies the class itself.
"""

from dataclasses import dataclass

import numpy as np

from backtest.accounts.accounting import SAME_RETURN, Accountant
from backtest.accounts.track import Terms, Track
from backtest.engine.drift import hold
from backtest.evaluation.figures import Figure, annual_sd, mean_of_known, per_unit_of_risk, risk_figures
from backtest.evaluation.inference import score
from backtest.evaluation.realised import REALISED
from backtest.market.market import Market
from estimators.core.forms import Array
from strategies.aims import AIMS


@dataclass(frozen=True)
class AimSeries:
    """Measures one aim. A subclass implements `terms`, and by default has a term for each period."""

    #: A key of AIMS.
    aim: str
    accountant: Accountant

    @property
    def market(self) -> Market:
        """Return the market of the study."""
        return self.accountant.market

    def terms(self, track: Track) -> Terms:
        """Compute the two series of a track that still has its weights. NaN is a term that is unknown."""
        raise NotImplementedError

    def known_after(self) -> Array:
        """Return for each term how many periods must have passed before it is known."""
        return np.arange(1, self.market.lengths.sum() + 1)

    def terms_for_choosing(self, track: Track) -> Terms:
        """Return terms of which none depends on a period after `known_after`."""
        return track.terms[self.aim]

    def active_returns(self, track: Track) -> Array | None:
        """Return the returns whose realised information ratio goes with the score, if there are any."""
        return None

    def terms_within(self, periods: slice) -> Array:
        """Say which terms belong to some of the periods: by default, those that became known in them."""
        known_after = self.known_after()
        return (known_after > periods.start) & (known_after <= periods.stop)

    def score_within(self, track: Track, periods: slice) -> float:
        """Return the score of some of the periods."""
        within = self.terms_within(periods)
        first, second = track.terms[self.aim]
        return float(score(AIMS[self.aim], mean_of_known(first[within]), mean_of_known(second[within])))

    def figures(self) -> list[Figure]:
        """Return the columns that the summary gives beside the score."""
        return []


class NetReturns(AimSeries):
    """The returns after costs, and their squares, for the aims that are their SD or their Sharpe ratio."""

    def returns(self, track: Track) -> Array:
        """Return the returns that the aim is about."""
        return track.net

    def terms(self, track: Track) -> Terms:
        """Return the returns and their squares."""
        returns = self.returns(track)
        return returns, returns * returns

    def score_within(self, track: Track, periods: slice) -> float:
        """Return the SD a year or the Sharpe ratio of some of the periods."""
        returns = self.returns(track)[periods]
        if AIMS[self.aim].is_spread:
            return annual_sd(returns, self.market.periods_per_year)
        return per_unit_of_risk(returns, returns, self.market.periods_per_year)


class ActiveReturns(NetReturns):
    """The same for the returns less the benchmark's."""

    def returns(self, track: Track) -> Array:
        """Return the returns after costs, less the benchmark's."""
        return less_benchmark(self.market, track.net)


class InformationRatio(ActiveReturns):
    """The same for the ratio of their mean to their SD, which the benchmark itself does not have."""

    def returns(self, track: Track) -> Array:
        """Return the returns after costs less the benchmark's, from when the row first departs from it."""
        return np.where(has_departed(self.market, track), super().returns(track), 0.0)


class OfAssets(AimSeries):
    """An aim that needs each asset's own returns. Its formula is in `realised.py`."""

    def terms(self, track: Track) -> Terms:
        """Hold the track's weights once more, and apply the aim's formula."""
        market = self.market
        holding = hold(market, track.assets, track.weights)
        return REALISED[self.aim](holding, track.assets.repeat(market.lengths, axis=0), market.budgets)


class RiskImbalance(OfAssets):
    """The distance of the assets' shares of the risk from their budgets."""

    def score_within(self, track: Track, periods: slice) -> float:
        """Return NaN. The terms add up to a distance only when they are summed from the first period."""
        return np.nan


class ImpliedRatio(AimSeries):
    """The information ratio that a row would have had if its signal were right (Engle and Colacito 2006).

    It is the mean of alpha'a, less the costs and fees that were paid, over the realised SD of the active
    return. The active weights a are those of the last rebalancing. Both series are in terms of a year.
    """

    def active_returns(self, track: Track) -> Array:
        """Return the returns after costs, less those of the benchmark's weights if there are any."""
        if self.market.benchmark_weights is None:
            return track.net
        return np.where(has_departed(self.market, track), less_benchmark(self.market, track.net), 0.0)

    def terms(self, track: Track) -> Terms:
        """Return the expected gains, and squares whose mean is the variance with the divisor T - 1."""
        market = self.market
        expected = np.einsum("ij,ij->i", track.expected_returns, track.weights) - track.benchmark_expected
        paid = (track.trading_costs + track.fees) * market.periods_per_year
        returns = self.active_returns(track)
        correction = len(returns) / max(len(returns) - 1, 1)
        squares = (returns - returns.mean()) ** 2 * market.periods_per_year * correction
        gains = expected.repeat(market.lengths) - paid
        if market.benchmark_weights is not None:
            gains = np.where(has_departed(market, track), gains, 0.0)
        return gains, squares

    def terms_for_choosing(self, track: Track) -> Terms:
        """Return the terms without the mean of all returns, which would look ahead.

        By Welford's recursion, the first t of these squares add up to the squared deviations of the first t
        returns from their own mean.
        """
        gains, _ = track.terms[self.aim]
        returns = self.active_returns(track)
        mean_so_far = returns.cumsum() / np.arange(1, len(returns) + 1)
        mean_before = np.append(0.0, mean_so_far[:-1])
        return gains, (returns - mean_before) * (returns - mean_so_far) * self.market.periods_per_year

    def score_within(self, track: Track, periods: slice) -> float:
        """Return the implied ratio of some of the periods."""
        per_year = self.market.periods_per_year
        gains, _ = track.terms[self.aim]
        return per_unit_of_risk(gains[periods] / per_year, self.active_returns(track)[periods], per_year)

    def figures(self) -> list[Figure]:
        """Return the realised information ratio, and the predicted and the realised risk."""
        per_year = self.market.periods_per_year

        def realised_ratio(track: Track) -> float:
            returns = self.active_returns(track)
            return per_unit_of_risk(returns, returns, per_year)

        return [Figure("realised_ir", realised_ratio), *risk_figures(per_year)]


def less_benchmark(market: Market, returns: Array) -> Array:
    """Return the returns of all out-of-sample periods, less the benchmark's."""
    assert market.benchmark is not None
    return returns - market.benchmark[market.starts[0] :]


def has_departed(market: Market, track: Track) -> Array:
    """Say for each period whether the row has yet earned anything but the benchmark's return, before costs.

    Until then it is the benchmark. Its active returns are only costs and rounding, and a ratio of those would
    mean nothing.
    """
    return np.logical_or.accumulate(np.abs(less_benchmark(market, track.gross)) >= SAME_RETURN)


#: By aim, the class that measures it.
SERIES: dict[str, type[AimSeries]] = {
    "SD": NetReturns,
    "SR": NetReturns,
    "tracking_error": ActiveReturns,
    "information_ratio": InformationRatio,
    "diversification": OfAssets,
    "risk_imbalance": RiskImbalance,
    "implied_ir": ImpliedRatio,
}
