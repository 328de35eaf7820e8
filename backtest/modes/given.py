"""A given portfolio: every row holds the user's weights, and is judged by its forecasts of their risk."""

import numpy as np

from backtest.accounts.accounting import Accountant
from backtest.accounts.spans import Spans
from backtest.accounts.track import Scaling, Terms, Track
from backtest.evaluation.forecasts import qlike_losses
from backtest.evaluation.forecasts.calibration import FAST, half_life
from backtest.evaluation.series import AimSeries
from backtest.lineup.rows import Row
from backtest.market.market import Market
from backtest.modes.step import History, Proposal, Step
from estimators.core.forms import Array


class GivenPortfolio(Step):
    """Holds the weights of --portfolio whatever the fits do, and tells the calibration of their changes."""

    def applies_to(self, row: Row) -> bool:
        """Say whether the row's strategy holds the given portfolio."""
        return "portfolio" in row.chooser.needs

    def apply(self, accountant: Accountant, row: Row, track: Track) -> Track:
        """Return the track of the given weights, with the steps that their changes made in its variance."""
        market = accountant.market
        assert market.book is not None
        if track.failed_fits:  # the portfolio does not depend on the fit, so it is traded all the same
            assets = np.array(accountant.job.held(market.full_size, 0))
            weights = np.where(assets >= 0, np.take_along_axis(market.book.weights, assets, axis=1), 0.0)
            track = accountant.rebook(row, track, assets, weights)
        scales = variance_scales(market, _exposures(market), market.ends)
        unscaled_returns = track.outcomes.by_period / np.sqrt(scales.repeat(market.lengths))
        return track._replace(scaling=Scaling(scales, unscaled_returns), is_common=True)

    def propose(self, proposal: Proposal, history: History | None) -> Proposal:
        """Add the step in variance that today's weights make, if they differ from the last."""
        proposal = proposal._replace(lists_only_positions=True)
        if history is None:
            return proposal
        past = history.accountant.market
        today = proposal.date.market
        exposures = np.vstack([_exposures(past), _exposures(today)])
        scales = variance_scales(past, exposures, np.append(past.ends, today.ends))
        return proposal._replace(variance_scale=float(scales[-1]))

    def series(self, accountant: Accountant) -> list[AimSeries]:
        """Return the loss of the forecasts."""
        return [ForecastLoss("qlike", accountant)]


class ForecastLoss(AimSeries):
    """The QLIKE of the raw forecasts at the shortest horizon, with a term for each span that is tested."""

    @property
    def spans(self) -> Spans:
        """Return the spans of the shortest horizon."""
        return self.accountant.spans[self.accountant.horizons[0]]

    def terms(self, track: Track) -> Terms:
        """Return the losses twice, since the score is their plain mean."""
        spans = self.spans
        variances = spans.forecasts(track.predicted.repeat(self.market.lengths))
        losses = qlike_losses(variances, track.outcomes.over(spans))[spans.tested]
        return losses, losses

    def known_after(self) -> Array:
        """Return the period just after each span."""
        return self.spans.stops[self.spans.tested]


def _exposures(market: Market) -> Array:
    """Return the weights whose risk is forecast: the given ones, less the benchmark's if it has any."""
    assert market.book is not None
    if market.benchmark_weights is None:
        return market.book.weights
    return market.book.weights - market.benchmark_weights


def variance_scales(market: Market, weights: Array, ends: Array) -> Array:
    """Return for each line of weights the product of all changes in variance that trades have made so far.

    A change is measured on the recent returns before its line of `ends`. The scale is NaN while all is cash.
    """
    ages = np.arange(market.windows[0])[::-1]
    decay = 0.5 ** (ages / half_life(FAST, market.periods_per_year))
    scales = np.full(len(weights), np.nan)
    scale = 1.0
    before = None
    for k in np.flatnonzero(weights.any(axis=1)):
        if before is not None and (weights[k] != before).any():
            recent = np.nan_to_num(market.returns[ends[k] - 1 - ages])
            old, new = decay @ (recent @ np.column_stack([before, weights[k]])) ** 2
            if old > 0 and new > 0:
                scale *= new / old
        scales[k] = scale
        before = weights[k]
    return scales
