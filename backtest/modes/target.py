"""A volatility target: the weights times the target over their forecast SD, and the rest in cash."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from backtest.accounts.accounting import Accountant
from backtest.accounts.track import Scaling, Track
from backtest.evaluation.figures import Figure
from backtest.evaluation.forecasts import calibrate
from backtest.evaluation.series import AimSeries
from backtest.lineup.rows import Row
from backtest.market.market import Market
from backtest.modes.step import History, Proposal, Step, active_variances
from backtest.modes.target_miss import TargetMiss
from estimators.core.forms import Array
from estimators.core.window import Window

_AIM = "target_miss"


@dataclass(frozen=True)
class VolatilityTarget(Step):
    """Scales each portfolio to a target for its whole risk, also where the row's forecasts are active."""

    #: The SD a year.
    volatility: float
    #: Whether the forecast is corrected by the unscaled portfolio's past errors before it is used.
    calibrated: bool
    #: The scale is cut so that the sum of the absolute weights stays within this. It may be infinite.
    max_leverage: float

    common_aim = _AIM

    @property
    def needs_history(self) -> bool:
        """Say whether the scale rests on past errors."""
        return self.calibrated

    def apply(self, accountant: Accountant, row: Row, track: Track) -> Track:
        """Return the track of the scaled portfolio. After a failed fit it does not trade either."""
        market = accountant.market
        raw = _raw_variances(market, row, track)
        variances = raw.repeat(market.lengths)
        if self.calibrated:
            variances = calibrate(variances, track.gross, market.periods_per_year, market.lag)
        at_rebalancings = variances[market.starts - market.starts[0]]
        scales, capped = self._scales(at_rebalancings, track.weights, market.periods_per_year)

        assets = track.assets.copy()
        weights = track.weights * scales[:, None]
        accountant.keep_holdings(assets, weights, [k for k in track.failed_fits if k > 0])
        predicted, moments = _scaled_forecasts(row, raw, track.benchmark_moments, scales)
        scaling = None
        if not row.active:  # the active risk does not grow in proportion to the weights
            scaling = Scaling(np.where(raw > 0, scales**2, np.nan), track.gross)
        return accountant.rebook(row, track, assets, weights)._replace(
            predicted=predicted,
            benchmark_moments=moments,
            scaling=scaling,
            is_common=False,
            marks={**track.marks, "capped": capped},
        )

    def propose(self, proposal: Proposal, history: History | None) -> Proposal:
        """Scale today's portfolio."""
        row = proposal.row
        date = proposal.date
        per_year = date.market.periods_per_year
        raw = _whole_variances(row, np.array(proposal.predicted), proposal.benchmark_moments)
        if np.isnan(raw):
            raw = np.array(sample_variance(date.window(row.window), date.on_covered(proposal.weights)))
        variance = raw
        if self.calibrated and history is not None:
            past = history.accountant.market
            earlier = _raw_variances(past, row, history.track).repeat(past.lengths)
            returns = np.append(history.track.gross, np.nan)
            variance = calibrate(np.append(earlier, raw), returns, per_year)[-1]
        scale, capped = self._scales(variance, proposal.weights, per_year)

        predicted, moments = _scaled_forecasts(row, raw, proposal.benchmark_moments, scale)
        facts = {"target_vol": self.volatility, "scale": float(scale), "capped": bool(capped)}
        notes = proposal.notes
        if capped:
            notes += (f"--max-leverage {self.max_leverage:g} keeps the risk below the target.",)
        return proposal._replace(
            weights=proposal.weights * scale,
            predicted=float(predicted),
            benchmark_moments=moments,
            variance_scale=1.0 if row.active else float(scale**2),
            facts={**proposal.facts, **facts},
            notes=notes,
        )

    def holdings_before(
        self,
        holdings: Array,
        row: Row,
        net_exposure: float,
        history: History | None,
        trial: Callable[[], Proposal],
    ) -> Array:
        """Scale the holdings back, since the strategy chooses, and its limits bind, before the scaling.

        Their sum tells their scale. That of a neutral book does not, so it is taken to have the backtest's
        scale, or else today's.
        """
        if net_exposure != 0:
            unscaled_sum = net_exposure if history is None else history.holdings.sum()
            scale = holdings.sum() / unscaled_sum
        elif history is not None and history.holdings.any():
            scaled = history._replace(track=self.apply(history.accountant, row, history.track))
            scale = np.abs(scaled.holdings).sum() / np.abs(history.holdings).sum()
        else:
            scale = trial().facts["scale"]
        return holdings / scale if scale > 0 else holdings

    def series(self, accountant: Accountant) -> list[AimSeries]:
        """Return the miss of the target."""
        return [TargetMiss(_AIM, accountant, self.volatility)]

    def figures(self) -> list[Figure]:
        """Return the extremes of what was really held, and how often the cap on leverage cut the scale."""
        return [
            Figure("held_max_weight", lambda track: track.weight_figure("w_max").max(), np.max),
            Figure("held_min_weight", lambda track: track.weight_figure("w_min").min(), np.min),
            Figure("held_max_turnover", lambda track: track.turnover[1:].max(initial=0.0), np.max),
            Figure("held_max_leverage", lambda track: track.leverage.max(), np.max),
            Figure("capped_share", lambda track: track.marks["capped"].mean()),
        ]

    def _scales(self, variances: Array, weights: Array, periods_per_year: float) -> tuple[Array, Array]:
        """Return the scale for each forecast and its line of weights, and whether the cap has cut it.

        A portfolio that is all cash, or has no forecast, keeps its weights.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = self.volatility / np.sqrt(variances * periods_per_year)
            allowed = self.max_leverage / np.abs(weights).sum(axis=-1)
        scales = np.minimum(wanted, allowed)
        return np.where(np.isfinite(scales), scales, 1.0), allowed < wanted


def sample_variance(window: Window, weights: Array) -> float:
    """Return the variance that the weights would have had in the window."""
    return float(np.var(window.returns @ weights, ddof=1))


def _whole_variances(row: Row, predicted: Array, benchmark_moments: Array) -> Array:
    """Return w'Sw where the row's matrix gives it, and NaN elsewhere."""
    if benchmark_moments.shape[-1]:
        return benchmark_moments[..., 0].copy()
    if row.relative:  # its matrix is that of the returns less the benchmark's
        return np.full_like(predicted, np.nan)
    return predicted.copy()


def _raw_variances(market: Market, row: Row, track: Track) -> Array:
    """Return the forecast of the unscaled portfolio's variance at each rebalancing.

    Where the matrix gives none, as for a baseline, it is the variance in the window. After a failed fit it
    is NaN, but for the first purchase.
    """
    raw = _whole_variances(row, track.predicted, track.benchmark_moments)
    idle = [k for k in track.failed_fits if k > 0]
    for k in np.setdiff1d(np.flatnonzero(np.isnan(raw)), idle):
        used = track.assets[k] >= 0
        window = market.window(k, track.assets[k, used], row.window)
        raw[k] = sample_variance(window, track.weights[k, used])
    return raw


def _scaled_forecasts(row: Row, raw: Array, benchmark_moments: Array, scales: Array) -> tuple[Array, Array]:
    """Return the predicted variances and the benchmark's moments, for the weights times the scales."""
    if benchmark_moments.shape[-1]:
        moments = benchmark_moments * np.stack([scales**2, scales, np.ones_like(scales)], axis=-1)
        return active_variances(moments), moments
    if row.relative:
        return np.full_like(raw, np.nan), benchmark_moments
    return raw * scales**2, benchmark_moments
