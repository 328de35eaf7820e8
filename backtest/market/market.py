"""The data as the engine sees it: arrays, a schedule of rebalancings, and who may be held when."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from backtest.market.aligned import Aligned, Book, Budgets, ByDate, Memberships
from backtest.market.completion import complete
from backtest.market.eligibility import ELIGIBLE, Rules, in_long_run, is_still, listing_rows
from estimators.core.forms import Array
from estimators.core.window import Window


@dataclass(frozen=True, slots=True)
class Market:
    """The returns and the other inputs of a study, aligned with its rebalancing dates.

    An asset is named by its position among the data's columns, and a rebalancing by its position in `starts`.
    Nothing is cached on a market later, because one thread pickles it for the workers while another reads it.
    """

    #: Periods x assets, in excess of the risk-free rate; NaN is missing.
    returns: Array
    risk_free: Array
    factors: Array | None
    #: For each rebalancing, the first row that its portfolio earns.
    starts: Array
    #: How many rows lie between a window and that row.
    lag: int
    #: The lengths of the windows, in ascending order.
    windows: tuple[int, ...]
    expanding: bool
    #: Rebalancings x assets: positions in ELIGIBILITY.
    eligibility: Array
    rules: Rules
    #: Whether the return after a gap holds the whole move, as it does when prices were given.
    gaps_carry: bool
    assets: Array
    dates: Array
    periods_per_year: float
    #: The size that takes every asset that may be held.
    full_size: int
    #: For each period, the benchmark's excess return.
    benchmark: Array | None
    #: Those of `PER_ASSET` that the study has, by name.
    per_asset: dict[str, Aligned]
    #: The fee on short positions and borrowed cash, as a fraction a year.
    borrow_fee: float
    #: Why the study passes over its first rebalancing dates, as a clause. Empty if it starts on the first.
    late_start: str
    #: For each rebalancing, the row just after its window.
    ends: Array = field(init=False)
    #: For each rebalancing, how many periods its portfolio is held.
    lengths: Array = field(init=False)
    eligible: Array = field(init=False)
    n_eligible: Array = field(init=False)
    #: For each asset, the row of its first return.
    listed: Array = field(init=False)
    #: False if no window needs completing, which saves looking at each.
    ragged: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ends", self.starts - self.lag)
        object.__setattr__(self, "lengths", np.diff(self.starts, append=len(self.returns)))
        object.__setattr__(self, "ragged", self._has_gaps())
        object.__setattr__(self, "eligible", self.eligibility == ELIGIBLE)
        object.__setattr__(self, "n_eligible", self.eligible.sum(axis=1))
        object.__setattr__(self, "listed", listing_rows(self.returns, self.rules))

    def _has_gaps(self) -> bool:
        """Return whether any return is missing, or lies in a long run without a move."""
        if np.isnan(self.returns).any():
            return True
        if not self.rules.stale_run:
            return False
        still = is_still(self.returns, self.risk_free)
        return bool(still.any() and in_long_run(still, self.rules.stale_run).any())

    @property
    def fit_dates(self) -> Array:
        """Return the date of each fit, which is that of the last period in its window."""
        return self.dates[self.ends - 1]

    @property
    def earning_dates(self) -> Array:
        """Return the out-of-sample dates."""
        return self.dates[self.starts[0] :]

    @property
    def longest_window(self) -> int:
        return int(self.ends[-1]) if self.expanding else self.windows[-1]

    @property
    def groups(self) -> Array | None:
        """Return assets x classifications: each asset's position among the limits' groups, or -1."""
        found = self.per_asset.get("groups")
        return found.positions if isinstance(found, Memberships) else None

    @property
    def budgets(self) -> Budgets | None:
        found = self.per_asset.get("budgets")
        return found if isinstance(found, Budgets) else None

    @property
    def book(self) -> Book | None:
        """Return the portfolio of --portfolio."""
        found = self.per_asset.get("portfolio")
        return found if isinstance(found, Book) else None

    @property
    def benchmark_weights(self) -> Array | None:
        """Return rebalancings x assets of weights, as they were known at each window's end."""
        found = self.per_asset.get("benchmark_weights")
        return found.weights if isinstance(found, Book) else None

    @property
    def costs(self) -> Array | None:
        """Return rebalancings x assets of fractions of the amount traded, or None if trading is free."""
        found = self.per_asset.get("costs")
        return found.values if isinstance(found, ByDate) else None

    def situation_fields(self, names: Collection[str], rebalancing: int, assets: Array) -> dict[str, Any]:
        """Return the fields of a `Situation` that come from the market, for a row that uses `names`.

        A row is handed no other input, which is why its cache key need cover no other.
        """
        fields: dict[str, Any] = {"periods_per_year": self.periods_per_year}
        for name, values in self.per_asset.items():
            if name in names:
                fields[name] = values.at(rebalancing, assets)
        if "borrow_fee" in names:
            fields["borrow_fee"] = self.borrow_fee
        return fields

    def firsts(self, window: int) -> Array:
        """Return the first row of each rebalancing's window of this length."""
        if self.expanding:
            return np.zeros_like(self.starts)
        return self.ends - window

    def order(self, size: int, subset: int, seed: int) -> Array:
        """Return a subset, as an order of all assets. The sizes share it, so a large holds a small."""
        n_assets = self.returns.shape[1]
        if size == self.full_size:
            return np.arange(n_assets)
        return np.random.default_rng([seed, subset]).permutation(n_assets)

    def held(self, order: Array, size: int, rebalancings: slice = slice(None)) -> Array:
        """Return rebalancings x slots: the first `size` eligible assets of `order`, then -1 if unused."""
        eligible = self.eligible[rebalancings][:, order]
        width = min(size, int(self.n_eligible.max()))
        if eligible[:, :width].all():
            return np.broadcast_to(order[:width], (len(eligible), width))
        first = np.argsort(~eligible, axis=1, kind="stable")[:, :width]
        return np.where(np.take_along_axis(eligible, first, axis=1), order[first], -1)

    def window_assets(self, rebalancing: int, held: Array) -> tuple[Array, Array | None]:
        """Return the assets that a matrix must cover: those `held`, and then the benchmark's others.

        The second result says which of them may be held. It is None if all may.
        """
        if self.benchmark_weights is None:
            return held, None
        is_other = self.benchmark_weights[rebalancing] != 0
        is_other[held] = False
        if not is_other.any():
            return held, None
        assets = np.concatenate([held, np.flatnonzero(is_other)])
        return assets, np.arange(len(assets)) < len(held)

    def completed(self, rebalancing: int, assets: Array) -> Array:
        """Return which of `assets` fail the rules, but are in the given portfolio or the benchmark."""
        completed = np.zeros(len(assets), dtype=bool)
        for values in self.per_asset.values():
            if isinstance(values, Book):
                completed |= values.completed[rebalancing, assets]
        return completed

    def window(self, rebalancing: int, assets: Array, length: int = 0, relative: bool = False) -> Window:
        """Return a copy of the past, so that not even the array's base leads to a later row.

        Without a `length` it is the longest window. With `relative`, the benchmark's returns are subtracted.
        """
        rows = self._rows(rebalancing, length)
        factors = None if self.factors is None else self.factors[rows].copy()
        returns = self._returns(rebalancing, rows, assets, relative)
        return Window(returns, factors, self.assets[assets], self.dates[rows].copy())

    def stack(self, rebalancings: range, assets: Array, length: int, relative: bool) -> Window:
        """Return the windows of several rebalancings as one. `assets` has a line for each."""
        spans = [self._rows(rebalancing, length) for rebalancing in rebalancings]
        factors = None
        if self.factors is not None:
            factors = np.array([self.factors[rows] for rows in spans])
        n_periods = spans[0].stop - spans[0].start
        returns = np.empty((len(spans), n_periods, assets.shape[1]))
        for line, rebalancing in enumerate(rebalancings):
            self._returns(rebalancing, spans[line], assets[line], relative, out=returns[line])
        return Window(returns, factors)

    def _rows(self, rebalancing: int, length: int) -> slice:
        stop = int(self.ends[rebalancing])
        if self.expanding:
            return slice(0, stop)
        return slice(stop - (length or self.windows[-1]), stop)

    def _returns(
        self, rebalancing: int, rows: slice, assets: Array, relative: bool, out: Array | None = None
    ) -> Array:
        returns = self.returns[rows].take(assets, axis=1, out=out, mode="wrap")  # that mode needs no buffer
        if self.ragged:
            listed = self.listed[assets] - rows.start
            self._fill_gaps(returns, self.risk_free[rows], listed, self.completed(rebalancing, assets))
        if relative and self.benchmark is not None:
            returns -= self.benchmark[rows, None]
        return returns

    def _fill_gaps(self, returns: Array, risk_free: Array, listed: Array, completed: Array) -> None:
        """Fill a window in place. A closed day is a return of zero if the next day carries its move.

        Other gaps, and long runs without a move, are completed from the other assets.
        """
        stale_run = self.rules.stale_run
        unknown: Array | None = None
        if stale_run and (completed.any() or not self.gaps_carry):
            unknown = in_long_run(is_still(returns, risk_free), stale_run)
        if self.gaps_carry:
            if not stale_run:
                unknown = np.isnan(returns)
            if unknown is not None:
                unknown &= completed  # in an asset that passed the rules, the next price has the whole move
            is_listed = np.arange(len(returns))[:, None] >= listed
            np.copyto(returns, -risk_free[:, None], where=np.isnan(returns) & is_listed)
        if unknown is not None:
            np.copyto(returns, np.nan, where=unknown)
        if np.isnan(returns).any():
            complete(returns, young=(listed > 0) | completed)

    def earned(self, rows: Array, assets: Array) -> tuple[Array, Array]:
        """Return the excess returns of each row's assets, and where there was none.

        An asset without a quote stays at its last price. If its move is lost, it earns the risk-free rate.
        """
        excess = self.returns[rows[..., None], assets]
        absent = np.isnan(excess)
        when_absent = -self.risk_free[rows, None] if self.gaps_carry else 0.0
        np.copyto(excess, when_absent, where=absent)
        return excess, absent

    @property
    def conventions(self) -> tuple[Any, ...]:
        """Return the settings, beside the arrays, on which the windows depend."""
        return self.rules.stale_run, self.gaps_carry, self.expanding, self.lag, self.periods_per_year

    def fingerprint(self) -> str:
        """Return a digest of the whole market, by which a results folder records its data."""
        digest = hashlib.sha256(repr((self.conventions, self.full_size, self.assets.tolist())).encode())
        days = self.dates.astype("datetime64[D]").astype(int)
        arrays = [
            self.returns,
            self.risk_free,
            self.factors,
            self.benchmark,
            days,
            self.starts,
            self.eligible,
        ]
        for values in self.per_asset.values():
            assert isinstance(values, tuple)
            arrays += [np.asarray(part) for part in values]
        for array in arrays:
            digest.update(repr(getattr(array, "shape", None)).encode())
            if array is not None:
                digest.update(np.ascontiguousarray(array).tobytes())
        return digest.hexdigest()
