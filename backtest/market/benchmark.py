"""The benchmark: a series of returns, or weights from which its returns follow."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.aligned import Book
from backtest.market.eligibility import ELIGIBILITY, ELIGIBLE
from backtest.market.portfolio import is_dated, known_from, weights_at
from backtest.market.screening import Screening
from backtest.request.named import BENCHMARK_RULES, CAP_WEIGHTED, as_named_numbers
from data_loaders import Panel
from data_loaders.companions import Companion
from data_loaders.companions.weights import ALWAYS, load_weights
from estimators.core.forms import Array
from estimators.plugins.catalogue import nearest


def take_benchmark_column(panel: Panel, name: Any) -> tuple[Panel, Companion | None]:
    """If `--benchmark` names a column of the data, return the data without it, and that column."""
    if not isinstance(name, str):
        return panel, None
    if name not in panel.returns.columns:
        if os.path.exists(os.path.expanduser(name)) or name.lower().startswith("french:"):
            return panel, None
        hint = nearest(name, panel.returns.columns)
        if "=" in name or name in BENCHMARK_RULES:
            hint = " For a benchmark's weights, use --benchmark-weights."
        raise OptionError(f"--benchmark {name} is neither a column of {panel.source} nor a file.{hint}")
    if panel.returns.shape[1] < 2:
        raise OptionError(f"{panel.source} has no asset beside the benchmark. Give the assets' returns too.")
    column = panel.returns[name]
    if panel.gaps_carry:  # a closed day's move comes with the next price
        inside = column.ffill().notna() & column.bfill().notna()
        column = column.mask(inside & column.isna(), 0.0)
    if column.isna().any():
        dates = column.index[column.isna()]
        raise OptionError(
            f"The benchmark {name} has no return in {len(dates):,} periods, from {dates[0]:%Y-%m-%d} to "
            f"{dates[-1]:%Y-%m-%d}. Complete it, or narrow the dates with --start and --end."
        )
    caps = None if panel.caps is None else panel.caps.drop(columns=name)
    assets = replace(panel, returns=panel.returns.drop(columns=name), caps=caps)
    account = [("source", f"The column {name}, which is no asset.")]
    return assets, Companion(np.array(column, dtype=float), [], account)


def read_benchmark_weights(source: Any, panel: Panel, groups: pd.DataFrame | None) -> Companion:
    """Return the name of a rule, or a table of dates by names that keeps the names which the data lack."""
    if isinstance(source, str) and source in BENCHMARK_RULES:
        return Companion(source, [], [("source", f"{source}, over the members that have enough returns.")])
    read = load_weights(as_named_numbers(source), panel, "and so left out of the benchmark")
    history = read.values
    if is_dated(history) and len(history) == 1 and history.index[0] >= panel.returns.index[-1]:
        warning = (
            f"The only date of --benchmark-weights, {history.index[0]:%Y-%m-%d}, is not before the last "
            "return, so these weights hold throughout. In a study, that looks ahead."
        )
        # A date after the last return's means that the returns are out of date, which matters today too.
        topic = "undated" if history.index[0] == panel.returns.index[-1] else "dates"
        account = [*read.account, (topic, warning)]
        return Companion(history.set_axis([ALWAYS]), [*read.warnings, warning], account)
    return read


def align_benchmark_weights(screening: Screening) -> Book:
    """Return the benchmark's weights as they were known at each window's end."""
    rebalancings = np.arange(len(screening.starts))
    return _book(screening, screening.ends - 1, rebalancings)


def _book(screening: Screening, rows: Array, rebalancings: Array) -> Book:
    """Return the benchmark at the close of `rows`, over the assets that have data on `rebalancings`.

    What has no data is left out, and the rest is scaled up to the same total.
    """
    inputs = screening.inputs
    source = inputs.joined("benchmark_weights")
    passes = screening.by_returns[rebalancings] == ELIGIBLE
    if isinstance(source, str):
        wanted = _by_rule(source, screening)[rebalancings]
        total = wanted.sum(axis=1)
    else:
        in_data = source.reindex(columns=inputs.panel.returns.columns, fill_value=0.0)
        wanted = weights_at(rows, in_data, inputs.panel)
        total = weights_at(rows, source, inputs.panel).sum(axis=1)
    is_stale = screening.by_returns[rebalancings] == ELIGIBILITY.index("stale")
    has_data = passes | (screening.estimable[rebalancings] & ~is_stale)
    has_data &= screening.modelled[rebalancings]
    kept = np.where(has_data, wanted, 0.0)
    kept_total = kept.sum(axis=1)
    # Only a total that is clearly long can be scaled: that of a long-short benchmark may be zero.
    scalable = (total > 1e-9) & (kept_total > 1e-9)
    # Scaling by a rounding error would give active weights to a portfolio that equals the benchmark.
    scalable &= np.abs(total - kept_total) > 1e-12
    scale = np.divide(total, kept_total, out=np.ones(len(total)), where=scalable)
    return Book(weights=kept * scale[:, None], completed=(kept != 0) & ~passes, dropped=wanted - kept)


def _by_rule(rule: str, screening: Screening) -> Array:
    """Return equal or market weights over the members that pass the rules, also those that are not held."""
    included = screening.by_returns == ELIGIBLE
    members = screening.known("universe")
    if members is not None:
        included &= members
    shares = included.astype(float)
    if rule == CAP_WEIGHTED:
        caps = screening.known("caps")
        assert caps is not None, "read_inputs refuses this rule without market values"
        shares *= np.nan_to_num(caps)
    totals = shares.sum(axis=1, keepdims=True)
    return np.divide(shares, totals, out=np.zeros_like(shares), where=totals > 0)


def benchmark_returns(screening: Screening, start: int) -> Array:
    """Return the excess return, in each period, of the benchmark whose weights were given.

    It is held as a given portfolio is: bought on each rebalancing date from the one at `start`, and on each
    date of its own, and left to drift in between. Before that, it has its first weights in every period.
    """
    inputs = screening.inputs
    n_periods = len(inputs.returns)
    purchases = screening.starts[start:]
    source = inputs.joined("benchmark_weights")
    if not isinstance(source, str):
        own = known_from(source, inputs.panel) + 1
        purchases = np.union1d(purchases, own[(own > purchases[0]) & (own < n_periods)])
    rebalancings = screening.starts.searchsorted(purchases, side="right") - 1
    weights = _book(screening, purchases - 1, rebalancings).weights

    # As ever, an asset without a quote stays at its price, or earns the rate if its move is lost.
    when_absent = -inputs.risk_free[:, None] if inputs.panel.gaps_carry else 0.0
    excess = np.where(np.isnan(inputs.returns), when_absent, inputs.returns)
    earned = excess @ weights[0]
    stops = np.append(purchases[1:], n_periods)
    for first, stop, bought in zip(purchases, stops, weights, strict=True):
        earned[first:stop] = _left_to_drift(bought, excess[first:stop], inputs.risk_free[first:stop])
    return earned


def _left_to_drift(weights: Array, excess: Array, risk_free: Array) -> Array:
    """Return the excess return in each period of weights that are bought once. The rest of 1 is cash."""
    earned = np.empty(len(excess))
    held = weights
    for period, rate in enumerate(risk_free):
        gains = held * excess[period]
        earned[period] = gains.sum()
        wealth = 1 + rate + earned[period]
        # After losing everything it starts again with fresh capital, as any portfolio does.
        held = (held * (1 + rate) + gains) / wealth if wealth > 0 else weights
    return earned


def share_without_data(source: Any, book: Book, rows: Array, panel: Panel) -> Array:
    """Return the share of the benchmark's absolute weights that has no data at the close of each row."""
    dropped = np.abs(book.dropped).sum(axis=1)
    if isinstance(source, str):
        return dropped
    sizes = np.abs(weights_at(rows, source, panel))
    unknown = ~source.columns.isin(panel.returns.columns)
    return (dropped + sizes[:, unknown].sum(axis=1)) / sizes.sum(axis=1)
