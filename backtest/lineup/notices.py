"""Notes and warnings about inputs and options that do less than their giver may think."""

import numpy as np
import pandas as pd

from backtest.lineup.rows import Contender, Row
from backtest.market.aligned import Book
from backtest.market.benchmark import share_without_data
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.market.per_asset import PER_ASSET
from backtest.market.portfolio import is_dated
from backtest.market.schedule import portfolio_starts
from backtest.request.named import CAP_WEIGHTED
from backtest.request.options import WeightsOptions
from backtest.request.values import flag
from data_loaders.companions.matching import stale_note
from data_loaders.messages import counted, listed
from estimators.core.forms import Array
from strategies.rules.mean_variance import MeanVariance

#: A signal that is typically larger than this is no expected return a year. Standard scores are about 0.67.
_IMPLAUSIBLE_RETURN = 0.5


def unused_inputs(inputs: Inputs, rows: list[Row]) -> list[str]:
    """Return a note for each per-asset input that was given, and that nothing in the study uses."""
    options = inputs.options
    used: set[str] = set()
    for row in rows:
        used |= row.inputs
    # An input may also serve another option.
    if options.largest or options.benchmark_rule == CAP_WEIGHTED:
        used.add("caps")
    if options.is_given("budgets") or not isinstance(options.cost_bps, float):
        used.add("groups")
    if options.subsets == 1 or options.save_weights:  # the weights are kept, and are shown by group
        used.add("groups")
    notes = []
    for name, entry in PER_ASSET.items():
        if entry.if_unused and name not in used and options.is_given(entry.option):
            notes.append(entry.if_unused)
    return notes


def idle_options(inputs: Inputs) -> list[str]:
    """Return a note for each option that has nothing to act on, but is harmless in a shared file of flags."""
    options = inputs.options
    limits = inputs.limits
    notes = []
    may_borrow = limits.floor < 0 or limits.net_exposure > 1 or options.target_vol
    if options.borrow_bps and not may_borrow and "portfolio" not in inputs.companions:
        notes.append("--borrow-bps costs nothing here, since the limits allow no short sale and no loan.")
    if isinstance(options, WeightsOptions) and options.aim and not options.select:
        notes.append("--aim changes no weights. It only says which row is best, for --select.")
    return notes


def about_inputs(inputs: Inputs, market: Market, limits_act: bool) -> list[str]:
    """Return the warnings about a given portfolio and a benchmark's weights."""
    warnings = [*_skipped_dates(inputs, market), *_benchmark_without_data(inputs, market)]
    warnings += _stale_weights(inputs)
    if market.benchmark_weights is not None and inputs.limits.net_exposure == 0:
        warnings += _neutral_against_long(market.benchmark_weights)
    if not limits_act:
        warnings += _idle_limits(inputs)
    return warnings


def about_mean_variance(inputs: Inputs, strategies: list[Contender]) -> list[str]:
    """Warn if `mean-variance` cannot see the benchmark, or takes scores for expected returns."""
    rules = [strategy.method for strategy in strategies if isinstance(strategy.method, MeanVariance)]
    warnings = []
    if rules and "benchmark" in inputs.companions:
        warnings.append(
            "--benchmark gives only the benchmark's returns, so mean-variance weighs the whole risk and not "
            "the tracking error. For an enhanced index, give --benchmark-weights in its place."
        )
    signal = inputs.joined("signal")
    if signal is not None and any(rule.ic is None for rule in rules):
        typical = np.nanmedian(np.abs(signal))
        if typical > _IMPLAUSIBLE_RETURN:
            warnings.append(
                f"With ic=None the signal is an expected return a year, and this one is typically "
                f"{typical:.0%}. Give it as fractions, or leave out ic=None if it holds scores."
            )
    return warnings


def _stale_weights(inputs: Inputs) -> list[str]:
    """Warn of a dated portfolio or benchmark that ends long before the returns, as for any dated file."""
    warnings = []
    for name in ("portfolio", "benchmark_weights"):
        history = inputs.joined(name)
        if isinstance(history, pd.DataFrame) and is_dated(history):
            note = stale_note(history.index.to_numpy("datetime64[D]"), inputs.panel)
            if note is not None:
                warnings.append(f"{flag(PER_ASSET[name].option)} is out of date. {note.text}")
    return warnings


def _neutral_against_long(benchmark_weights: Array) -> list[str]:
    invested = benchmark_weights.sum(axis=1).mean()
    if abs(invested) < 0.05:
        return []
    return [
        f"The weights sum to 0 and the benchmark's to {invested:.0%}, so the tracking error is mostly the "
        "benchmark's own. A neutral book is usually judged without --benchmark-weights."
    ]


def _idle_limits(inputs: Inputs) -> list[str]:
    """Warn of the limits in a study of a given portfolio alone. A cap on leverage still binds its scaling."""
    idle = list(inputs.limits.options)
    if inputs.options.target_vol and "max_leverage" in idle:
        idle.remove("max_leverage")
    if not idle:
        return []
    return [
        f"--portfolio is held as it is, so {', '.join(flag(name) for name in idle)} changed nothing. "
        "Limits bind only the strategies that choose their weights."
    ]


def _skipped_dates(inputs: Inputs, market: Market) -> list[str]:
    """Warn if --rebalance keeps a dated portfolio from being bought on its own dates."""
    own = portfolio_starts(inputs)
    own = own[own > market.starts[0]]
    skipped = np.setdiff1d(own, market.starts)
    if not len(skipped):
        return []
    first = pd.Timestamp(market.dates[skipped[0] - 1])
    return [
        f"--rebalance skips {len(skipped):,} of the {counted(len(own), 'date')} on which --portfolio "
        f"changes, first {first:%Y-%m-%d}. Until the next rebalancing another portfolio than the file's is "
        "held. Leave out --rebalance to trade on the file's own dates."
    ]


def _benchmark_without_data(inputs: Inputs, market: Market) -> list[str]:
    book = market.per_asset.get("benchmark_weights")
    if not isinstance(book, Book):
        return []
    source = inputs.joined("benchmark_weights")
    shares = share_without_data(source, book, market.ends - 1, inputs.panel)
    if not shares.any():
        return []
    names = market.assets[book.dropped.any(axis=0)].tolist()
    if not isinstance(source, str):
        names += [name for name in source.columns if name not in inputs.panel.returns and source[name].any()]
    amount = f"{shares.max():.1%} of the benchmark has no data"
    if np.ptp(shares) > 5e-4:
        worst = pd.Timestamp(market.fit_dates[shares.argmax()])
        amount = f"Up to {amount} (on {worst:%Y-%m-%d}; {shares.mean():.1%} on average)"
    return [
        f"{amount}: {listed(names)}. Its other weights are scaled up in their place, for its risk and for "
        "its returns."
    ]


def unequal_windows(inputs: Inputs, market: Market, stored_labels: list[str]) -> list[str]:
    """Warn if an outside program sees other windows than the estimators that it is compared with.

    Saved windows hold all assets in their own units, while rivals may get subsets or standardised returns.
    """
    options = inputs.options
    differences = []
    remedies = []
    if options.sizes[0] < market.full_size:
        differences.append("a subset of the assets")
        remedies.append("leave out --sizes")
    if options.standardize:
        differences.append("standardised returns")
        remedies.append("add --no-standardize")
    if not differences:
        return []
    rivals = f"the other estimators are given {' and '.join(differences)}"
    remedy = f"For a fair comparison {' and '.join(remedies)}, or call the program from a plugin."
    warnings = []
    if options.save_windows:
        warnings.append(f"--save-windows writes all assets in their own units, but {rivals}. {remedy}")
    if stored_labels:
        warnings.append(
            f"{listed(stored_labels)}: a stored model is cut from one of all its assets in their own units, "
            f"but {rivals}. It can win by that alone. {remedy}"
        )
    return warnings
