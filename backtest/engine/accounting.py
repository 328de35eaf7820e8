"""From target weights to what a portfolio earns and trades."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from backtest.engine.decisions import Decisions
from backtest.engine.drift import hold
from backtest.engine.events import Event
from backtest.engine.realised import REALISED
from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.forms import Array

WEIGHT_FIGURES = ("w_min", "w_max", "w_sd", "w_mad", "turnover", "leverage", "short_share", "effective_n")
_FROM_BLOCKS = ("weights", "seconds", "predicted", "choices", "probe_variances", "deviance")
#: A solver's zero is not always exact.
_SHORT = -1e-10


class Track(NamedTuple):
    """The track record of one row on one subset, through all dates."""

    #: For each out-of-sample period: the excess return before costs, and how many held assets had no return.
    gross: Array
    missing: Array
    #: The asset that added or took the most in that period, and how much.
    movers: Array
    contributions: Array
    #: Periods x 2, if the aim is one of REALISED; else no columns.
    realised: Array
    #: Rebalancings x WEIGHT_FIGURES. The first purchase has no turnover.
    weight_figures: Array
    #: As in a `Decisions`.
    seconds: Array
    predicted: Array
    choices: Array
    probe_variances: Array
    deviance: Array
    #: Rebalancings x slots, if the weights are kept; else empty.
    assets: Array
    weights: Array
    events: list[Event]
    #: Under a volatility target, for each period: the raw forecast and the return before scaling.
    unscaled: tuple[Array, Array] | None = None

    @property
    def turnover(self) -> Array:
        return self.weight_figures[:, WEIGHT_FIGURES.index("turnover")]

    @property
    def leverage(self) -> Array:
        return self.weight_figures[:, WEIGHT_FIGURES.index("leverage")]

    def without_weights(self) -> "Track":
        return self._replace(assets=self.assets[:0].copy(), weights=self.weights[:0].copy())


def account(market: Market, held: Array, blocks: list[Decisions], row: Row) -> Track:
    fits: dict[str, Any] = {name: np.concatenate([getattr(b, name) for b in blocks]) for name in _FROM_BLOCKS}
    assets, weights = np.array(held), fits["weights"]
    if market.book is not None and "portfolio" in row.chooser.needs:  # it is held even if a fit fails
        weights[:] = np.take_along_axis(market.book.weights, assets, axis=1) * (assets >= 0)
    if np.isnan(weights[0, 0]):  # with nothing to keep, a failed fit buys equal weights
        weights[0] = (assets[0] >= 0) / (assets[0] >= 0).sum()
    keep_holdings(market, assets, weights, np.flatnonzero(np.isnan(weights[:, 0])))
    events = [event for block in blocks for event in block.events]
    return Track(**earnings(market, assets, weights, row.aim), **fits, assets=assets, events=events)


def keep_holdings(market: Market, assets: Array, weights: Array, rebalancings: Iterable[int]) -> None:
    """Change the weights so that nothing is traded on those dates, as after a failed fit."""
    for k in rebalancings:
        assets[k], before = assets[k - 1], slice(k - 1, k)
        weights[k] = hold(market, assets[before], weights[before], before).drifted[0]


def earnings(market: Market, assets: Array, weights: Array, aim: str) -> dict[str, Any]:
    """The fields of a `Track` that follow from its weights."""
    holding, daily = hold(market, assets, weights), assets.repeat(market.lengths, axis=0)
    contributions = holding.weights * holding.returns
    largest = np.arange(len(daily)), np.abs(contributions).argmax(axis=1)
    realised = np.empty((len(daily), 0))
    if aim in REALISED:
        realised = np.column_stack(REALISED[aim](holding, daily, market.budgets))
    return {
        "gross": holding.gross,
        "missing": holding.missing,
        "movers": daily[largest].astype(np.int32),
        "contributions": contributions[largest],
        "realised": realised,
        "weight_figures": _weight_figures(assets >= 0, weights, _turnover(assets, weights, holding.drifted)),
    }


def _turnover(assets: Array, weights: Array, drifted: Array) -> Array:
    turnover = np.append(np.nan, np.abs(weights[1:] - drifted[:-1]).sum(axis=1))
    for k in np.flatnonzero((assets[1:] != assets[:-1]).any(axis=1)) + 1:
        both = np.concatenate([assets[k], assets[k - 1]]) + 1
        turnover[k] = np.abs(np.bincount(both, np.concatenate([weights[k], -drifted[k - 1]]))).sum()
    return turnover


def _weight_figures(used: Array, weights: Array, turnover: Array) -> Array:
    count = used.sum(axis=1)
    deviations = (weights - (weights.sum(axis=1) / count)[:, None]) * used
    lowest = weights.min(axis=1, where=used, initial=np.inf)
    highest = weights.max(axis=1, where=used, initial=-np.inf)
    deviations[lowest == highest] = 0.0  # 1/N has no spread, not even from rounding
    squares = np.einsum("ij,ij->i", weights, weights)
    figures = [
        lowest,
        highest,
        np.sqrt(np.einsum("ij,ij->i", deviations, deviations) / np.maximum(count - 1, 1)),
        np.abs(deviations).sum(axis=1) / count,
        turnover,
        np.abs(weights).sum(axis=1),
        (weights < _SHORT).sum(axis=1) / count,
        np.divide(weights.sum(axis=1) ** 2, squares, out=np.zeros(len(squares)), where=squares > 0),
    ]
    return np.column_stack(figures)
