"""Today's calibrated forecast and value at risk, which rest on the backtest's errors."""

import math

import numpy as np
import pandas as pd

from backtest.evaluation.forecasts.record import Record
from backtest.evaluation.forecasts.tails import TAILS, periods_needed
from backtest.evaluation.inference import MIN_PERIODS
from backtest.market.market import Market
from backtest.modes.step import History, Proposal


def add_forecast(
    result: pd.Series, proposal: Proposal, history: History, horizons: tuple[int, ...]
) -> list[str]:
    """Add to `result.attrs` the figures that have enough history, and return notes on the rest."""
    market = history.accountant.market
    record = Record.of(market, history.track)
    record = record.until_next_trade(proposal.predicted, proposal.variance_scale, market.lag)
    variances = record.calibrated(market)
    n_periods = int(np.isfinite(variances + record.returns).sum())

    facts = result.attrs
    facts["history"] = n_periods
    if n_periods >= MIN_PERIODS and np.isfinite(variances[-1]):
        facts["calibrated"] = math.sqrt(variances[-1] * market.periods_per_year)
    losses = {horizon: _losses(record, market, horizon) for horizon in {1, *horizons}}
    facts.update(losses[1])
    facts["by_horizon"] = {horizon: losses[horizon] for horizon in horizons}
    if proposal.predicted == 0:  # it is the benchmark or all cash, and no history would give it a risk
        return []
    return _lacking(n_periods, facts["unit"], horizons)


def _losses(record: Record, market: Market, horizon: int) -> dict[str, float]:
    """Return the value at risk and the expected shortfall from the record's last period on, by level."""
    losses = {}
    for level, share in TAILS.items():
        tail = record.historical_tail(market, share, horizon)
        if np.isfinite(tail.var[-1]):
            losses[f"var_{level}"] = float(tail.var[-1])
            losses[f"es_{level}"] = float(tail.es[-1])
    return losses


def _lacking(n_periods: int, unit: str, horizons: tuple[int, ...]) -> list[str]:
    """Return a note for each figure that needs a history of more than `n_periods`."""
    needs = {"A calibrated forecast needs": MIN_PERIODS}
    for horizon in sorted({1, *horizons}):
        span = f" over {horizon} {unit}s" if horizon > 1 else ""
        for level, share in TAILS.items():
            needs[f"VaR and expected shortfall at {level}%{span} need"] = periods_needed(share, horizon)
    notes = []
    for what, needed in needs.items():
        if n_periods < needed:
            notes.append(f"{what} {needed} {unit}s of backtest, and there are {n_periods}.")
    return notes
