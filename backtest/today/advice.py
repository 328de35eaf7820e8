"""What makes today's weights something to act on: the trades, where the risk lies, and its forecast."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.events import remarks_on
from backtest.engine.rebalancing import Decision, Rebalancing
from backtest.errors import OptionError
from backtest.evaluation.forecasts.record import Record
from backtest.evaluation.forecasts.tails import TAILS, historical_tail, periods_needed
from backtest.evaluation.inference import MIN_PERIODS
from backtest.lineup.rows import Row
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.notes.closing import closing_hours
from backtest.notes.description import UNITS
from backtest.notes.diagnostics import near_duplicates, wild_leverage
from backtest.storage.folder import write_text
from backtest.tables.coverage import book_notes, too_few
from estimators.core.forms import Array

_REMARKS = {
    "repaired": "The estimate was repaired: {}.",
    "forced": "Trading: {}.",
    "compromise": "Strategy: {}.",
}
#: Today's weights are tried on so many periods for the effect of closing hours.
_RECENT = 1260


def held_before(inputs: Inputs) -> Array | None:
    """A weight for each asset of the data, and then those of the names that are not in it.

    Limits bind before a target scales the weights, so under a target the holdings are scaled back.
    """
    held, names = inputs.joined("holdings"), inputs.panel.returns.columns
    if held is None:
        return None
    weights = np.append(held.reindex(names, fill_value=0.0), held[~held.index.isin(names)])
    return weights / weights.sum() if inputs.options.target_vol and weights.sum() > 0 else weights


def describe(inputs: Inputs, date: Rebalancing, row: Row, decision: Decision, scale: float) -> pd.Series:
    """The weights, with all else in `.attrs`. What is to be sold whole has a weight of 0."""
    portfolio, market, panel = decision.portfolio, date.setting.market, inputs.panel
    weights, unit = pd.Series(portfolio.weights, panel.returns.columns[date.assets]), UNITS[panel.frequency]
    dates = panel.returns.index[-date.window(row.window).n_periods :]
    found: dict[str, Any] = {
        "title": f"{row.estimator.label} on the {len(dates):,} {unit}s to {dates[-1]:%Y-%m-%d}",
        "details": [
            f"{panel.source}: {panel.reading}",
            f"Estimated on {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} periods.",
        ],
        "notes": [_REMARKS[event.kind].format(event.cause) for event in remarks_on(0, portfolio)],
        "relative": row.relative,
        "unit": unit,
    }
    if inputs.options.target_vol:
        found |= {"target_vol": inputs.options.target_vol, "scale": scale}
    if inputs.options.target_vol or market.book is not None:
        found["cash"] = round(1 - float(weights.sum()), 12)
    if (groups := inputs.joined("groups")) is not None:
        found["groups"] = groups.iloc[:, 0].dropna().to_dict()
    if np.isfinite(portfolio.variance):
        found["predicted"] = float(np.sqrt(portfolio.variance * market.periods_per_year))
    if decision.fit is not None and np.isfinite(portfolio.variance):
        parts = weights * (decision.fit.covariance.dense() @ portfolio.weights)
        shares = parts / parts.sum() + 0.0
        found["risk_shares"] = (shares if market.book is None else shares[weights != 0]).to_dict()
        if groups is not None:
            found["group_risk_shares"] = shares.groupby(found["groups"]).sum().to_dict()
    if market.book is not None:
        weights = weights[weights != 0]
    if (held := inputs.joined("holdings")) is not None:
        weights = weights.reindex(weights.index.union(held.index[held != 0], sort=False), fill_value=0.0)
        found |= _trades(weights, held.reindex(weights.index, fill_value=0.0), inputs.options.cost_bps)
    result = weights.rename("weight").rename_axis("asset")
    result.attrs = found
    return result


def _trades(weights: pd.Series, held: pd.Series, cost_bps: float) -> dict[str, Any]:
    turnover = float((weights - held).abs().sum())
    found = {"held": held.to_dict(), "trades": (weights - held).to_dict(), "turnover": turnover}
    return found | {"cost": turnover * cost_bps / 1e4, "cost_bps": cost_bps}


def add_forecast(result: pd.Series, record: Record, market: Market, horizons: tuple[int, ...]) -> list[str]:
    """Adds to `.attrs` the forecast in the record's last row, as far as its history allows. Says what not."""
    variances, facts = record.calibrated(market), result.attrs
    history = facts["history"] = int(np.isfinite(variances + record.returns).sum())
    needs = {"A calibrated forecast needs": MIN_PERIODS}
    if history >= MIN_PERIODS and np.isfinite(variances[-1]):
        facts["calibrated"] = math.sqrt(variances[-1] * market.periods_per_year)
    losses: dict[str, float] = {}
    for level, share in TAILS.items():
        needs[f"VaR and expected shortfall at {level}% need"] = periods_needed(share)
        tail = historical_tail(variances, record.returns, share, market.lag)
        if np.isfinite(tail.var[-1]):
            losses |= {f"var_{level}": float(tail.var[-1]), f"es_{level}": float(tail.es[-1])}
    facts |= losses
    facts["by_horizon"] = {h: {name: loss * math.sqrt(h) for name, loss in losses.items()} for h in horizons}
    return [
        f"{what} {needed} {facts['unit']}s of backtest, and there are {history}."
        for what, needed in needs.items()
        if history < needed
    ]


def cautions(inputs: Inputs, date: Rebalancing, row: Row, weights: Array) -> Iterator[str]:
    market = date.setting.market
    yield from inputs.warnings
    if market.book is None:
        yield from too_few(market, market.full_size)
        yield from near_duplicates(market, [0])
    else:
        yield from book_notes(market)
        yield from _date_of_book(inputs)
    yield from wild_leverage({row.estimator.label: float(np.abs(weights).sum())})
    recent = np.nan_to_num(market.returns[-_RECENT:, date.assets]) @ weights
    yield from closing_hours(market, {"this portfolio": recent[:, None]})


def _date_of_book(inputs: Inputs) -> Iterator[str]:
    dates, end = inputs.joined("portfolio").index, inputs.panel.returns.index[-1]
    if dates[-1] > end:
        used = dates[dates <= end][-1]
        yield f"The returns end on {end:%Y-%m-%d}, so these are the portfolio's weights of {used:%Y-%m-%d}."


def write_covariance(path: str, date: Rebalancing, decision: Decision) -> None:
    """Of one period's returns, as the estimator gave it."""
    from reports import csv_text

    if decision.fit is None:
        raise OptionError("A baseline has no covariance matrix. Leave out --covariance-out.")
    names = date.setting.market.assets[date.assets]
    table = pd.DataFrame(decision.fit.covariance.dense(), columns=names)
    table.insert(0, "asset", names, allow_duplicates=True)
    write_text(path, csv_text(table))
