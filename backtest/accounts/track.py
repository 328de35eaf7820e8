"""The track record of one row on one subset of the assets."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from backtest.accounts.spans import Outcomes
from backtest.engine.events import Event
from estimators.core.forms import Array

WEIGHT_FIGURES = ("w_min", "w_max", "w_sd", "w_mad", "turnover", "leverage", "short_share", "effective_n")

#: The two series of whose means an aim's score is a function.
Terms = tuple[Array, Array]


class Scaling(NamedTuple):
    """Known steps in a portfolio's variance, such as those that a volatility target makes.

    Earlier returns say nothing about such a step. So a forecast is calibrated without the steps, and they are
    put back afterwards.
    """

    #: For each rebalancing, the factor by which the steps have multiplied the variance.
    scales: Array
    #: For each period, what the return would have been without them.
    unscaled_returns: Array


class Track(NamedTuple):
    """What one row held, forecast, earned and paid on one subset, through all dates.

    Returns are in excess of the risk-free rate. Returns and costs are fractions of the capital.
    """

    # What was held. These are rebalancings x slots, and have no lines once the weights have been dropped.
    assets: Array
    weights: Array
    #: What the strategy expected of each asset, a year. It has no columns unless an aim needs it.
    expected_returns: Array

    # What the engine recorded for each rebalancing, as in its `Decisions`.
    seconds: Array
    predicted: Array
    choices: Array
    probe_variances: Array
    deviance: Array
    benchmark_expected: Array
    benchmark_moments: Array
    events: list[Event]

    # What follows for each rebalancing.
    #: Rebalancings x WEIGHT_FIGURES. The first purchase has no turnover.
    weight_figures: Array
    #: The sum of the weights. The rest of the capital is cash.
    net_exposure: Array

    # What follows for each period.
    #: The return before costs.
    gross: Array
    #: The cost of the trades just before the period.
    trading_costs: Array
    #: The fee for short positions and for borrowed cash.
    fees: Array
    #: The return after both.
    net: Array
    #: How many held assets had no return.
    missing: Array
    #: The asset that added or took the most.
    movers: Array
    #: How much that asset added.
    contributions: Array
    #: The returns that `predicted` is about: `gross`, less the benchmark's if the row's risk is active.
    outcomes: Outcomes

    # What the modes and the aims add.
    scaling: Scaling | None = None
    #: Whether every estimator holds this same portfolio.
    is_common: bool = False
    #: By name, something that a mode noted for each rebalancing.
    marks: Mapping[str, Array] = MappingProxyType({})
    #: By aim, its series.
    terms: Mapping[str, Terms] = MappingProxyType({})

    def weight_figure(self, name: str) -> Array:
        """Return one of WEIGHT_FIGURES for each rebalancing."""
        return self.weight_figures[:, WEIGHT_FIGURES.index(name)]

    @property
    def turnover(self) -> Array:
        """Return the purchases plus the sales at each rebalancing."""
        return self.weight_figure("turnover")

    @property
    def leverage(self) -> Array:
        """Return the sum of the absolute weights at each rebalancing."""
        return self.weight_figure("leverage")

    @property
    def has_weights(self) -> bool:
        """Say whether the weights have been kept."""
        return len(self.weights) > 0

    @property
    def failed_fits(self) -> list[int]:
        """Return the rebalancings at which the fit failed, in order."""
        return sorted({event.number for event in self.events if event.is_failure})

    def without_weights(self) -> "Track":
        """Return the track without what it has for each asset, which is most of its memory."""
        return self._replace(
            assets=self.assets[:0].copy(),
            weights=self.weights[:0].copy(),
            expected_returns=self.expected_returns[:0].copy(),
        )
