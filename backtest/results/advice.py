"""What makes today's weights something to act on: the trades, where the risk lies, and its forecast."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.events import remarks_on
from backtest.engine.rebalancing import Decision, Rebalancing
from backtest.errors import OptionError
from backtest.evaluation.forecasts import tail_risk
from backtest.lineup.rows import Row
from backtest.market.inputs import Inputs
from backtest.results.folder import write_text
from backtest.results.risk import Forecast
from estimators.core.forms import Array

_REMARKS = {
    "repaired": "The estimate was repaired: {}.",
    "forced": "Trading: {}.",
    "compromise": "Strategy: {}.",
}


def held_before(inputs: Inputs) -> Array | None:
    """A weight for each asset of the data, and then those of the names that are not in it."""
    held, names = inputs.joined("holdings"), inputs.panel.returns.columns
    return (
        None
        if held is None
        else np.append(held.reindex(names, fill_value=0.0), held[~held.index.isin(names)])
    )


def describe(inputs: Inputs, date: Rebalancing, row: Row, decision: Decision) -> pd.Series:
    """The weights, with all else in `.attrs`. What is to be sold whole has a weight of 0."""
    portfolio, market = decision.portfolio, date.setting.market
    names, dates = (
        inputs.panel.returns.columns,
        inputs.panel.returns.index[-date.window(row.window).n_periods :],
    )
    weights = pd.Series(portfolio.weights, names[date.assets])
    notes = [f"Estimated on {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} periods."]
    notes += [_REMARKS[event.kind].format(event.cause) for event in remarks_on(0, portfolio)]
    found: dict[str, Any] = {"notes": notes, "relative": row.relative}
    if (groups := inputs.joined("groups")) is not None:
        found["groups"] = {
            name: group for name, group in zip(names, groups, strict=True) if group is not None
        }
    if decision.fit is not None and np.isfinite(portfolio.variance):
        found["predicted"] = float(np.sqrt(portfolio.variance * market.periods_per_year))
        parts = weights * (decision.fit.covariance.dense() @ portfolio.weights)
        shares = parts / parts.sum() + 0.0
        found["risk_shares"] = shares.to_dict()
        if groups is not None:
            found["group_risk_shares"] = shares.groupby(found["groups"]).sum().to_dict()
    if (held := inputs.joined("holdings")) is not None:
        weights = weights.reindex(weights.index.union(held.index[held != 0], sort=False), fill_value=0.0)
        held = held.reindex(weights.index, fill_value=0.0)
        turnover = float((weights - held).abs().sum())
        found |= {"held": held.to_dict(), "trades": (weights - held).to_dict(), "turnover": turnover}
        found |= {"cost": turnover * inputs.options.cost_bps / 1e4, "cost_bps": inputs.options.cost_bps}
    result = weights.rename("weight").rename_axis("asset")
    result.attrs = found
    return result


def add_forecast(result: pd.Series, past: Forecast, variance: float, periods_per_year: float) -> list[str]:
    """Adds what the history allows to `.attrs`, and returns what it does not."""
    found = tail_risk(np.append(past.variances, variance), np.append(past.returns, np.nan), periods_per_year)
    figures = {name: getattr(found, name) for name in ("calibrated", "var_95", "es_95", "var_99", "es_99")}
    result.attrs |= {name: value for name, value in figures.items() if np.isfinite(value)}
    result.attrs["history"] = found.n_periods
    return found.notes


def write_covariance(path: str, date: Rebalancing, decision: Decision) -> None:
    """Of one period's returns, as the estimator gave it."""
    from reports import csv_text

    if decision.fit is None:
        raise OptionError("A baseline has no covariance matrix. Leave out --covariance-out.")
    names = date.setting.market.assets[date.assets]
    table = pd.DataFrame(decision.fit.covariance.dense(), columns=names)
    table.insert(0, "asset", names, allow_duplicates=True)
    write_text(path, csv_text(table))
