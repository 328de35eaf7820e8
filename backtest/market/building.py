"""From the inputs to the market: who may be held on each rebalancing date, and when the study starts."""

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.aligned import Aligned, Book
from backtest.market.benchmark import benchmark_returns
from backtest.market.eligibility import ELIGIBILITY, ELIGIBLE
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.market.per_asset import PER_ASSET
from backtest.market.portfolio import known_from
from backtest.market.screening import Covered, Screening
from backtest.request.values import flag
from data_loaders.messages import listed
from estimators.core.forms import Array


def build_market(
    inputs: Inputs, starts: Array, needs_caps: bool, covered_by: Covered, uses_signal: bool = False
) -> Market:
    """Build the market with a rebalancing before each of the rows `starts`.

    Those before the study can start are left out. With `needs_caps`, an asset without a market value may not
    be held. `covered_by` tells which assets the stored models cover. With `uses_signal`, the study waits for
    the first values of --signal.
    """
    options = inputs.options
    panel = inputs.panel
    screening = Screening(inputs, starts, needs_caps, covered_by, uses_signal)
    aligned = _align(screening)
    eligibility = screening.eligibility.copy()
    portfolio = aligned.get("portfolio")
    if isinstance(portfolio, Book):
        eligibility[portfolio.completed] = ELIGIBLE
    n_assets = panel.returns.shape[1]
    full_size = min(n_assets, options.largest or n_assets)
    start = _first_rebalancing(screening, eligibility, aligned, full_size)
    market = Market(
        returns=inputs.returns,
        risk_free=inputs.risk_free,
        factors=_factors(inputs),
        starts=starts[start:],
        lag=screening.lag,
        windows=options.window,
        expanding=options.expanding,
        eligibility=eligibility[start:],
        rules=screening.rules,
        gaps_carry=panel.gaps_carry,
        assets=panel.returns.columns.to_numpy(dtype=object),
        dates=panel.returns.index.to_numpy(),
        periods_per_year=panel.periods_per_year,
        full_size=full_size,
        benchmark=_benchmark(screening, start),
        per_asset={name: values.since(start) for name, values in aligned.items()},
        borrow_fee=options.borrow_bps / 1e4,
        late_start=_why_not(screening, aligned, start - 1) if start else "",
    )
    _refuse_empty_dates(market)
    _refuse_empty_benchmark(market)
    _refuse_unknown_costs(market)
    return market


def _align(screening: Screening) -> dict[str, Aligned]:
    aligned = {}
    for name, entry in PER_ASSET.items():
        # A limit on a single asset makes a group of one, which needs no file.
        if name in screening.inputs.companions or name == "groups":
            values = entry.align(screening)
            if values is not None:
                aligned[name] = values
    return aligned


def _factors(inputs: Inputs) -> Array | None:
    if inputs.factors is None or not inputs.factor_names:
        return None
    return np.ascontiguousarray(inputs.factors.returns[inputs.factor_names].to_numpy(float))


def _benchmark(screening: Screening, start: int) -> Array | None:
    """Return the benchmark's excess return in each period, or None without a benchmark."""
    inputs = screening.inputs
    if "benchmark_weights" in inputs.companions:
        return benchmark_returns(screening, start)
    returns = inputs.joined("benchmark")
    is_excess_already = inputs.options.excess and inputs.benchmark_is_column
    if returns is None or is_excess_already:
        return returns
    return returns - inputs.risk_free


def _first_rebalancing(
    screening: Screening, eligibility: Array, aligned: dict[str, Aligned], full_size: int
) -> int:
    """Find the first rebalancing with two assets to hold, and no more that are listed but still too young.

    If there is none, take the first with any asset. A given portfolio or benchmark must hold something.
    """
    starts = screening.starts
    n_eligible = (eligibility == ELIGIBLE).sum(axis=1)
    n_young = (eligibility == ELIGIBILITY.index("too_young")).sum(axis=1)
    early_enough = starts <= max(len(screening.inputs.returns) - 2, starts[0])
    possible = early_enough & (n_eligible > 0)
    for name, book in aligned.items():
        if not isinstance(book, Book):
            continue
        possible &= book.weights.any(axis=1)
        if not possible.any():
            raise _holds_nothing(name, book, screening)
    if (possible & ~screening.lacks_signal).any():
        possible &= ~screening.lacks_signal
    fair = possible & (n_eligible >= np.clip(n_young, min(2, full_size), full_size))
    if fair.any():
        return int(fair.argmax())
    return int(possible.argmax())


def _why_not(screening: Screening, aligned: dict[str, Aligned], rebalancing: int) -> str:
    """Say why the study could not start on this rebalancing."""
    if not screening.modelled[rebalancing].any():
        return "there is no stored model"
    for name, subject in {"portfolio": "the portfolio", "benchmark_weights": "the benchmark"}.items():
        book = aligned.get(name)
        if isinstance(book, Book) and not book.weights[rebalancing].any():
            return f"{subject} holds nothing"
    if screening.lacks_signal[rebalancing]:
        return "no asset has a signal"
    if np.count_nonzero(screening.by_returns[rebalancing] == ELIGIBILITY.index("too_young")):
        return "few assets have a full window"
    return "too few assets may be held"


def _holds_nothing(name: str, book: Book, screening: Screening) -> OptionError:
    """Return the error for a portfolio or a benchmark that is empty on every rebalancing date."""
    option = flag(PER_ASSET[name].option)
    panel = screening.inputs.panel
    history = screening.inputs.joined(name)
    last_row = screening.starts[-1] - 1
    if isinstance(history, pd.DataFrame) and not book.dropped.any():
        day = f"{panel.returns.index[last_row]:%Y-%m-%d}"
        if known_from(history, panel)[0] > last_row:
            return OptionError(
                f"{option} starts on {history.index[0]:%Y-%m-%d}, after the last rebalancing on {day}. "
                "Check that its dates lie within the data's."
            )
        when = f"on {day}" if len(screening.starts) == 1 else "on every rebalancing date"
        return OptionError(f"{option} is all cash {when}, so it has no risk to forecast. Check its weights.")
    return OptionError(
        f"{option} holds no asset with returns to estimate from on any rebalancing date. "
        "Check that its dates lie within the data's, or shorten --window."
    )


def _day(market: Market, rebalancing: int | np.integer) -> str:
    return f"{pd.Timestamp(market.fit_dates[rebalancing]):%Y-%m-%d}"


def _refuse_empty_dates(market: Market) -> None:
    emptiest = market.n_eligible.argmin()
    if market.n_eligible[emptiest] > 0:
        return
    reasons = [ELIGIBILITY[code].replace("_", " ") for code in np.unique(market.eligibility[emptiest])]
    raise OptionError(
        f"No asset can be held on {_day(market, emptiest)}. The reasons: {', or '.join(reasons)}. "
        "Narrow the dates with --start and --end, shorten --window, or see --max-missing, "
        "--min-history and --universe."
    )


def _refuse_empty_benchmark(market: Market) -> None:
    if market.benchmark_weights is None:
        return
    is_empty = ~market.benchmark_weights.any(axis=1)
    if is_empty.any():
        raise OptionError(
            f"On {_day(market, is_empty.argmax())} no asset of --benchmark-weights has returns to estimate "
            "from. Give later weights too, or narrow the dates with --end."
        )


def _refuse_unknown_costs(market: Market) -> None:
    if market.costs is None:
        return
    unknown = np.isnan(market.costs) & market.eligible
    if unknown.any():
        first = unknown.any(axis=1).argmax()
        raise OptionError(
            f"--cost-bps has no cost for {listed(market.assets[unknown[first]])} on or before "
            f"{_day(market, first)}. Give earlier costs, or one for the name *, which stands for all others."
        )
