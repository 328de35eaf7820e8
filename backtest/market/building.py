"""From the inputs to the market: who may be held on each rebalancing date, and when the study starts."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.book import MIN_MOVES, Book, book_on
from backtest.market.eligibility import (
    ELIGIBILITY,
    Rules,
    count_moves,
    eligibility_by_returns,
    narrow,
    varies,
)
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from data_loaders.checks.quality import STALE_RUNS
from estimators.core.forms import Array

#: From the windows' last dates and the assets' names: whom every stored model covers, if there is one.
Covered = Callable[[Array, Array], Array | None]


def build_market(inputs: Inputs, starts: Array, needs_caps: bool, covered_by: Covered) -> Market:
    """With a rebalancing before each of the rows `starts`, from the first on which the study can start."""
    options, panel, frame = inputs.options, inputs.panel, inputs.panel.returns
    assets, dates = frame.columns.to_numpy(dtype=object), frame.index.to_numpy()
    returns, risk_free, benchmark = _excess_returns(inputs)
    lag = options.lag if starts[0] < len(returns) else 0  # today's weights come from the last window
    ends, full_size = starts - lag, min(len(assets), options.largest or len(assets))
    rules = Rules(options.max_missing or 0.0, options.min_history, STALE_RUNS.get(panel.frequency))

    eligibility = np.zeros((len(starts), len(assets)), dtype=np.int8)
    for window in options.window[::-1]:  # all rows hold the same assets
        firsts = np.zeros_like(ends) if options.expanding else ends - window
        in_this_window = eligibility_by_returns(returns, risk_free, firsts, ends, rules)
        eligibility = np.where(eligibility, eligibility, in_this_window)
    caps = _known_at(inputs, "caps", ends) if needs_caps or options.largest else None
    covered = covered_by(dates[ends - 1], assets)
    eligibility = narrow(eligibility, _known_at(inputs, "universe", ends), covered, caps, options.largest)

    book = None
    if (history := inputs.joined("portfolio")) is not None:
        estimable = varies(returns, risk_free, firsts, ends) & (True if covered is None else covered)
        estimable &= count_moves(returns, risk_free, firsts, ends) >= MIN_MOVES
        book = book_on(dates[starts - 1], history, eligibility == 0, estimable)
        eligibility[book.completed] = 0
    start = _start(eligibility, book, full_size, starts <= max(len(returns) - 2, starts[0]))

    factors, names = inputs.factors, inputs.factor_names
    market = Market(
        returns=returns,
        risk_free=risk_free,
        factors=np.ascontiguousarray(factors.returns[names].to_numpy(float)) if factors and names else None,
        starts=starts[start:],
        lag=lag,
        windows=options.window,
        expanding=options.expanding,
        eligibility=eligibility[start:],
        rules=rules,
        gaps_carry=panel.gaps_carry,
        assets=assets,
        dates=dates,
        periods_per_year=panel.periods_per_year,
        full_size=full_size,
        benchmark=benchmark,
        groups=inputs.mandate.groups,
        budgets=inputs.mandate.budgets,
        caps=caps[start:] if needs_caps and caps is not None else None,
        signal=_known_at(inputs, "signal", ends[start:]),
        book=None if book is None else book.since(start),
    )
    _refuse_empty_dates(market)
    return market


def _excess_returns(inputs: Inputs) -> tuple[Array, Array, Array | None]:
    """Of the assets; the risk-free rate; and of the benchmark."""
    returns = np.ascontiguousarray(inputs.panel.returns.to_numpy(dtype=float))
    benchmark, already = inputs.joined("benchmark"), inputs.options.excess
    if inputs.factors is None or not inputs.has_risk_free:
        return returns, np.zeros(len(returns)), benchmark
    risk_free = inputs.factors.returns["RF"].to_numpy(dtype=float)
    if benchmark is not None and not (already and inputs.benchmark_is_column):
        benchmark = benchmark - risk_free
    return returns if already else returns - risk_free[:, None], risk_free, benchmark


def _known_at(inputs: Inputs, name: str, ends: Array) -> Array | None:
    return inputs.joined(name)[ends - 1] if name in inputs.companions else None


def _start(eligibility: Array, book: Book | None, full_size: int, early_enough: Array) -> int:
    """The first rebalancing with two assets to hold, and no more that are listed but still too young.

    If there is none, the first with any asset. A given portfolio starts when it first holds something.
    """
    n_eligible = (eligibility == 0).sum(axis=1)
    n_young = (eligibility == ELIGIBILITY.index("too_young")).sum(axis=1)
    possible = early_enough & (n_eligible > 0)
    if book is not None:
        possible &= book.weights.any(axis=1)
        if not possible.any():
            raise OptionError(
                "--portfolio holds no asset with returns to estimate from on any rebalancing date. "
                "Check that its dates lie within the data's, or shorten --window."
            )
    fair = possible & (n_eligible >= np.clip(n_young, min(2, full_size), full_size))
    return int((fair if fair.any() else possible).argmax())


def _refuse_empty_dates(market: Market) -> None:
    if market.n_eligible[k := market.n_eligible.argmin()] == 0:
        found = ", or ".join(ELIGIBILITY[code].replace("_", " ") for code in np.unique(market.eligibility[k]))
        raise OptionError(
            f"No asset can be held on {pd.Timestamp(market.fit_dates[k]):%Y-%m-%d}. The reasons: {found}. "
            "Narrow the dates with --start and --end, shorten --window, or see --max-missing, "
            "--min-history and --universe."
        )
