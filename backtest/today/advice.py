"""What makes today's weights something to act on: the trades, their cost, and where the risk lies."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.accounts.costs import borrowed
from backtest.engine.fitting import Decision
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.modes.step import Proposal
from backtest.notes.description import UNITS
from backtest.runner import Backtest

JsonFields = dict[str, Any]


def describe(today: Backtest, decision: Decision, proposal: Proposal) -> pd.Series:
    """Return the weights by asset, with everything else in `.attrs`.

    An asset that is to be sold whole, or that only the benchmark has, is listed with a weight of 0.
    """
    inputs = today.inputs
    date = proposal.date
    names = inputs.panel.returns.columns[date.covered]
    weights = pd.Series(date.on_covered(proposal.weights), names)
    exposures = pd.Series(proposal.exposures, names)
    if proposal.lists_only_positions:
        weights = weights[(weights != 0) | (exposures != 0)]

    facts = _about_the_fit(inputs, proposal) | dict(proposal.facts)
    if today.modes.steps_for(proposal.row) or inputs.limits.net_exposure != 1:
        facts["cash"] = round(1 - float(weights.sum()), 12)
    groups = inputs.joined("groups")
    if groups is not None:
        facts["groups"] = groups.iloc[:, 0].dropna().to_dict()
    facts |= _risk(decision, proposal, exposures, weights.index, facts.get("groups"))
    facts |= _expectations(today, proposal)
    if date.market.benchmark_weights is not None:
        facts |= _against_benchmark(weights, exposures[weights.index])

    held = inputs.joined("holdings")
    if held is not None:
        listed = weights.index.union(held.index[held != 0], sort=False)
        weights = weights.reindex(listed, fill_value=0.0)
        facts |= _trades(date.market, weights, held.reindex(listed, fill_value=0.0))
    if groups is not None:
        facts["group_weights"] = weights.groupby(facts["groups"]).sum().to_dict()
        if "active_weights" in facts:
            facts["group_active_weights"] = exposures.groupby(facts["groups"]).sum().to_dict()
    result = weights.rename("weight").rename_axis("asset")
    result.attrs = facts
    return result


def _about_the_fit(inputs: Inputs, proposal: Proposal) -> JsonFields:
    """Say what was estimated on which dates."""
    panel = inputs.panel
    row = proposal.row
    unit = UNITS[panel.frequency]
    dates = panel.returns.index[-proposal.date.window(row.window).n_periods :]
    return {
        "title": f"{row.estimator.label} on the {len(dates):,} {unit}s to {dates[-1]:%Y-%m-%d}",
        "details": [
            f"{panel.source}: {panel.reading}",
            f"Estimated on {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} periods.",
        ],
        "date": f"{dates[-1]:%Y-%m-%d}",
        "estimator": row.estimator.label,
        "strategy": row.strategy.label,
        "window": len(dates),
        "relative": row.active,
        "unit": unit,
    }


def _risk(
    decision: Decision, proposal: Proposal, exposures: pd.Series, listed: pd.Index, groups: JsonFields | None
) -> JsonFields:
    """Return the predicted SD a year, and the assets' and the groups' shares of the variance."""
    if not np.isfinite(proposal.predicted):
        return {}
    facts: JsonFields = {
        "predicted": float(np.sqrt(proposal.predicted * proposal.date.market.periods_per_year))
    }
    if decision.fit is None or proposal.predicted == 0:
        return facts
    parts = exposures * decision.fit.covariance.times(exposures.to_numpy())
    shares = parts / parts.sum() + 0.0  # adding zero turns -0.0 into 0.0
    facts["risk_shares"] = shares[listed].to_dict()
    if groups is not None:
        facts["group_risk_shares"] = shares.groupby(groups).sum().to_dict()
    return facts


def _expectations(today: Backtest, proposal: Proposal) -> JsonFields:
    """Return what the signal promises and what borrowing costs, both a year, where they apply."""
    date = proposal.date
    facts = {}
    if today.job.records_expected_returns(today.job.rows.index(proposal.row)):
        facts["expected_return"] = float(date.expected_returns(proposal.row) @ proposal.exposures)
    if date.market.borrow_fee:
        facts["borrow_cost"] = float(date.market.borrow_fee * borrowed(proposal.weights))
    return facts


def _against_benchmark(weights: pd.Series, active: pd.Series) -> JsonFields:
    """Return the benchmark's weights, the active ones, and half the sum of the active ones' sizes."""
    return {
        "benchmark_weights": (weights - active).to_dict(),
        "active_weights": active.to_dict(),
        "active_share": float(active.abs().sum() / 2),
    }


def _trades(market: Market, weights: pd.Series, held: pd.Series) -> JsonFields:
    """Return the trades from what is held, and their costs as fractions of the capital."""
    trades = weights - held
    turnover = float(trades.abs().sum())
    prices = pd.Series(0.0, trades.index)
    if market.costs is not None:
        # A name that the data lacks has no cost of its own, so it is charged the highest.
        known = pd.Series(market.costs[0], market.assets)
        prices = known.reindex(trades.index, fill_value=known.max())
    costs = trades.abs() * prices
    mean_price = costs.sum() / turnover if turnover else prices.mean()
    return {
        "held": held.to_dict(),
        "trades": trades.to_dict(),
        "turnover": turnover,
        "costs": costs.to_dict(),
        "cost": float(costs.sum()),
        "cost_bps": round(float(1e4 * mean_price), 9),
    }
