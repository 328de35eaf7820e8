"""Whole backtests against cvxportfolio and fast-minimum-variance: the same weights, and the time for them.

Neither is a dependency, so install both first. They are given each date's Ledoit-Wolf matrix or intensity
ready made, while our time includes the fits, the accounts and the scoring of the forecasts.
"""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm, rankdata

import covbench
from benchmarks.timing import head, row, seconds

WINDOW = 252
DAYS_A_YEAR = 252
#: The neutral book: its risk aversion, its bound on each weight, and its costs as fractions.
GAMMA = 20
BOUND = 0.02
COST = 0.001
BORROW_FEE = 0.005
PAYBACK = 2

#: Runs a backtest, and returns its weights: rebalancings x assets.
Backtest = Callable[[], Any]


def ours(returns: pd.DataFrame, **options: Any) -> Backtest:
    """Return our backtest of `lw-identity`."""

    def backtest() -> Any:
        return covbench.compare(returns, "lw-identity", window=WINDOW, jobs=1, **options)

    return backtest


def windows(returns: pd.DataFrame, rebalance: int) -> dict[pd.Timestamp, pd.DataFrame]:
    """Return each rebalancing's window, by the first day on which its weights are held."""
    starts = range(WINDOW, len(returns), rebalance)
    return {returns.index[start]: returns.iloc[start - WINDOW : start] for start in starts}


def expected_returns(window: pd.DataFrame) -> pd.Series:
    """Return the expected returns a year that docs/strategies.md defines for momentum."""
    momentum = (1 + window.iloc[:-21]).prod()
    scores = norm.ppf((rankdata(momentum) - 0.5) / len(momentum))
    return 0.03 * np.sqrt(12 * DAYS_A_YEAR) * window.std() * scores


def with_cvxportfolio(returns: pd.DataFrame, folder: Path) -> Backtest:
    """Return cvxportfolio's backtest of the neutral book, with Clarabel. Its terms are for a year."""
    import cvxportfolio as cvx

    assets = returns.columns
    alphas = {}
    matrices = {}
    for day, window in windows(returns, 1).items():
        alphas[day] = expected_returns(window)
        matrix = DAYS_A_YEAR * covbench.LWIdentity().fit(window).covariance_
        matrices[day] = pd.DataFrame(matrix, assets, assets)
    forecasts = pd.DataFrame(alphas).T
    covariances = pd.concat(matrices)
    costs = pd.Series(12 / PAYBACK * COST, forecasts.index)
    costs.iloc[0] = 0.0  # the first purchase is free
    # Its backtest does not trade on the last day of its data.
    padded = returns.reindex(returns.index.append(returns.index[-1:] + pd.Timedelta(days=1)), fill_value=0.0)
    data = cvx.UserProvidedMarketData(
        padded.assign(cash=0.0), cash_key="cash", min_history=pd.Timedelta(0), base_location=folder
    )

    def backtest() -> Any:
        objective = cvx.ReturnsForecast(forecasts) - GAMMA / 2 * cvx.FullCovariance(covariances)
        objective -= cvx.TransactionCost(a=costs)
        objective -= cvx.HoldingCost(short_fees=100 * BORROW_FEE, periods_per_year=1)
        limits = [cvx.DollarNeutral(), cvx.MinWeights(-BOUND), cvx.MaxWeights(BOUND)]
        policy = cvx.SinglePeriodOptimization(
            objective, limits, include_cash_return=False, solver="CLARABEL", ignore_dpp=True
        )
        simulator = cvx.MarketSimulator(market_data=data, base_location=folder)
        with warnings.catch_warnings(action="ignore"):
            result = simulator.backtest(policy, start_time=forecasts.index[0])
        return result.w_plus.loc[forecasts.index, assets]

    return backtest


def with_fast_minimum_variance(returns: pd.DataFrame, rebalance: int) -> Backtest:
    """Return the solves alone of fast-minimum-variance, with the target in its quickest form."""
    from fast_minimum_variance import Problem

    problems = []
    for window in windows(returns, rebalance).values():
        centred = np.array(window - window.mean(), order="C")
        intensity = covbench.LWIdentity().fit(window).intensity_
        target = float(np.mean(centred**2)), np.zeros((centred.shape[1], 1)), np.ones(1)
        problems.append(Problem(centred, alpha=intensity, target_lr=target))
    return lambda: [problem.solve_cg()[0] for problem in problems]


def race(title: str, peer: str, our_backtest: Backtest, their_backtest: Backtest, n_rounds: int) -> None:
    """Print the greatest difference in any weight, both times for a date, and the median ratio of the times.

    The machine's speed drifts, so each ratio is of neighbours in time.
    """
    our_weights = our_backtest().performance().weights
    found = []
    their_times = []
    our_times = []
    for _ in range(n_rounds):
        their_times.append(seconds(lambda: found.append(their_backtest()), 1))
        our_times.append(seconds(our_backtest, 3))
    difference = np.abs(np.asarray(found[0]) - np.asarray(our_weights)).max()
    milliseconds = [
        f"{1e3 * np.median(times) / len(our_weights):.1f} ms" for times in (their_times, our_times)
    ]
    ratio = np.median(np.divide(their_times, our_times))
    row([title, peer, len(our_weights), f"{difference:.0e}", *milliseconds, f"{ratio:.1f}"])


def main() -> None:
    """Print a line for each peer."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="daily returns without gaps")
    parser.add_argument("--days", type=int, default=60, help="the days of the neutral book; 0 leaves it out")
    arguments = parser.parse_args()
    returns = covbench.load_returns(arguments.data).returns
    n_assets = returns.shape[1]
    head("Work", "Peer", "Dates", "Largest gap in a weight", "A date of theirs", "Ours", "Times as fast")

    long_only = ours(returns, rebalance=21, long_only=True)
    theirs = with_fast_minimum_variance(returns, 21)
    race(f"Long only, {n_assets} stocks, monthly", "fast-minimum-variance", long_only, theirs, 5)

    if arguments.days:
        returns = returns.iloc[: WINDOW + arguments.days]
        neutral = ours(
            returns,
            strategies=f"mean-variance(gamma={GAMMA},payback={PAYBACK})",
            rebalance=1,
            net_exposure=0,
            min_weight=-BOUND,
            max_weight=BOUND,
            cost_bps=1e4 * COST,
            borrow_bps=1e4 * BORROW_FEE,
        )
        with tempfile.TemporaryDirectory() as folder:
            theirs = with_cvxportfolio(returns, Path(folder))
            race(f"A neutral book, {n_assets} stocks, daily", "cvxportfolio", neutral, theirs, 1)


if __name__ == "__main__":
    main()
