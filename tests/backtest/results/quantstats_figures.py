"""Writes quantstats_figures.json: what quantstats makes of two seeded portfolios. The tests do not need it.

To write it again: pip install quantstats, and python -m tests.backtest.results.quantstats_figures
"""

import json
from pathlib import Path

import pandas as pd

from tests.helpers import simulate

FILE = Path(__file__).with_suffix(".json")
WINDOW = 24
PERIODS_PER_YEAR = {"daily": 252, "monthly": 12}


def seeded_returns(frequency):
    """Five assets and an index."""
    if frequency == "daily":
        values = simulate(700, 6, seed=1)[0] / 5
        dates = pd.bdate_range("2019-03-01", periods=700)
    else:
        values = simulate(150, 6, seed=4)[0]
        dates = pd.date_range("2001-04-30", periods=150, freq="ME")
    return pd.DataFrame(values, dates, [*"ABCDE", "index"])


def figures_of(frequency):
    """Those of equal weights that are restored in each period."""
    from quantstats import stats

    table = seeded_returns(frequency).iloc[WINDOW:]
    returns = table.drop(columns="index").mean(axis=1)
    periods = PERIODS_PER_YEAR[frequency]
    falls = stats.drawdown_details(stats.to_drawdown_series(returns)).nsmallest(5, "max drawdown")
    calendar = stats.monthly_returns(returns)
    summary = {
        "growth": 1 + stats.comp(returns),
        "cagr": stats.cagr(returns, periods=periods),
        "SD": stats.volatility(returns, periods=periods),
        "SR": stats.sharpe(returns, periods=periods),
        "sortino": stats.sortino(returns, periods=periods),
        "max_drawdown": -stats.max_drawdown(returns),
        "calmar": stats.calmar(returns, periods=periods),
        "best_period": stats.best(returns),
        "worst_period": stats.worst(returns),
        "positive_share": stats.win_rate(returns),
        "beta": stats.greeks(returns, table["index"], periods=periods)["beta"],
        "information_ratio": stats.information_ratio(returns, table["index"]) * periods**0.5,
    }
    return {
        "summary": summary,
        "by_year": calendar["EOY"].tolist(),
        "months_of_second_year": calendar.iloc[1, :12].tolist(),
        "depths": (-falls["max drawdown"] / 100).tolist(),
        "troughs": falls["valley"].tolist(),
    }


if __name__ == "__main__":
    import quantstats

    found = {frequency: figures_of(frequency) for frequency in PERIODS_PER_YEAR}
    FILE.write_text(json.dumps({"quantstats": quantstats.__version__, **found}, indent=1) + "\n")
