"""The data as the engine sees it: arrays, a schedule of rebalancings, and who may be held when."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from backtest.market.book import Book
from backtest.market.completion import complete
from backtest.market.eligibility import Rules, in_long_run, is_still, listing_rows
from backtest.market.mandate import Budgets
from estimators.core.forms import Array
from estimators.core.window import Window


@dataclass(frozen=True, slots=True)
class Market:
    """Nothing is cached on it later: one thread pickles it for the workers while another reads it."""

    #: Periods x assets, in excess of the risk-free rate; NaN is missing.
    returns: Array
    risk_free: Array
    factors: Array | None
    #: For each rebalancing, the first row that its portfolio earns.
    starts: Array
    #: How many rows lie between a window and that row.
    lag: int
    #: Ascending.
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
    #: For each period, its excess return.
    benchmark: Array | None
    #: Assets x classifications: the asset's position among the limits' groups, or -1.
    groups: Array | None
    budgets: Budgets | None
    #: Rebalancings x assets, as last known.
    caps: Array | None
    signal: Array | None
    book: Book | None
    #: For each rebalancing, the row just after its window.
    ends: Array = field(init=False)
    #: For each rebalancing, how many periods its portfolio is held.
    lengths: Array = field(init=False)
    eligible: Array = field(init=False)
    n_eligible: Array = field(init=False)
    listed: Array = field(init=False)
    #: False if no window needs completing, which saves looking at each.
    ragged: bool = field(init=False)

    def __post_init__(self) -> None:
        still, run = is_still(self.returns, self.risk_free), self.rules.stale_run
        ragged = np.isnan(self.returns).any() or (run and still.any() and in_long_run(still, run).any())
        object.__setattr__(self, "ends", self.starts - self.lag)
        object.__setattr__(self, "lengths", np.diff(self.starts, append=len(self.returns)))
        object.__setattr__(self, "ragged", bool(ragged))
        object.__setattr__(self, "eligible", self.eligibility == 0)
        object.__setattr__(self, "n_eligible", self.eligible.sum(axis=1))
        object.__setattr__(self, "listed", listing_rows(self.returns, self.rules))

    @property
    def fit_dates(self) -> Array:
        """A fit is dated by the last period that it saw."""
        return self.dates[self.ends - 1]

    @property
    def earning_dates(self) -> Array:
        return self.dates[self.starts[0] :]

    @property
    def longest_window(self) -> int:
        return int(self.ends[-1]) if self.expanding else self.windows[-1]

    def firsts(self, window: int) -> Array:
        return np.zeros_like(self.starts) if self.expanding else self.ends - window

    def order(self, size: int, subset: int, seed: int) -> Array:
        """A subset is an order of all assets. The sizes share it, so a large one holds a small one."""
        n_assets = self.returns.shape[1]
        if size == self.full_size:
            return np.arange(n_assets)
        return np.random.default_rng([seed, subset]).permutation(n_assets)

    def held(self, order: Array, size: int, rebalancings: slice = slice(None)) -> Array:
        """Rebalancings x slots: the first `size` eligible assets of `order`, then -1 in those left over."""
        eligible = self.eligible[rebalancings][:, order]
        width = min(size, int(self.n_eligible.max()))
        if eligible[:, :width].all():
            return np.broadcast_to(order[:width], (len(eligible), width))
        first = np.argsort(~eligible, axis=1, kind="stable")[:, :width]
        return np.where(np.take_along_axis(eligible, first, axis=1), order[first], -1)

    def window(self, rebalancing: int, assets: Array, length: int = 0, relative: bool = False) -> Window:
        """A copy, so that not even the array's base leads to a later row. By default the longest."""
        rows = self._rows(rebalancing, length)
        factors = None if self.factors is None else self.factors[rows].copy()
        returns = self._returns(rebalancing, rows, assets, relative)
        return Window(returns, factors, self.assets[assets], self.dates[rows].copy())

    def stack(self, rebalancings: range, assets: Array, length: int, relative: bool) -> Window:
        """The windows of several rebalancings as one. `assets` has a line for each."""
        spans = [self._rows(k, length) for k in rebalancings]
        factors = None if self.factors is None else np.array([self.factors[rows] for rows in spans])
        returns = np.empty((len(spans), spans[0].stop - spans[0].start, assets.shape[1]))
        for k, rows, held, window in zip(rebalancings, spans, assets, returns, strict=True):
            self._returns(k, rows, held, relative, window)
        return Window(returns, factors)

    def _rows(self, rebalancing: int, length: int) -> slice:
        stop = int(self.ends[rebalancing])
        return slice(0 if self.expanding else stop - (length or self.windows[-1]), stop)

    def _returns(
        self, rebalancing: int, rows: slice, assets: Array, relative: bool, out: Array | None = None
    ) -> Array:
        returns = self.returns[rows].take(assets, axis=1, out=out, mode="wrap")  # that mode needs no buffer
        if self.ragged:
            completed = np.False_ if self.book is None else self.book.completed[rebalancing, assets]
            self._fill_gaps(returns, self.risk_free[rows], self.listed[assets] - rows.start, completed)
        if relative and self.benchmark is not None:
            returns -= self.benchmark[rows, None]
        return returns

    def _fill_gaps(self, returns: Array, risk_free: Array, listed: Array, completed: Array | np.bool) -> None:
        """A closed day is a return of zero if the next carries its move. Other gaps are completed."""
        stale: Array | np.bool = np.False_
        if self.rules.stale_run and (completed.any() or not self.gaps_carry):
            stale = in_long_run(is_still(returns, risk_free), self.rules.stale_run)
        if self.gaps_carry:
            stale = (stale if self.rules.stale_run else np.isnan(returns)) & completed
            closed = np.isnan(returns) & (np.arange(len(returns))[:, None] >= listed)
            np.copyto(returns, -risk_free[:, None], where=closed)
        np.copyto(returns, np.nan, where=stale)
        if np.isnan(returns).any():
            complete(returns, young=(listed > 0) | completed)

    def earned(self, rows: Array, assets: Array) -> tuple[Array, Array]:
        """The excess returns of each row's assets, and where there was none.

        An asset without a quote stays at its last price. If its move is lost, it earns the risk-free rate.
        """
        excess = self.returns[rows[..., None], assets]
        absent = np.isnan(excess)
        np.copyto(excess, -self.risk_free[rows, None] if self.gaps_carry else 0.0, where=absent)
        return excess, absent

    def fingerprint(self) -> str:
        facts = (
            self.rules.stale_run,
            self.gaps_carry,
            self.full_size,
            self.expanding,
            self.lag,
            self.periods_per_year,
        )
        digest = hashlib.sha256(repr((facts, self.assets.tolist())).encode())
        days = self.dates.astype("datetime64[D]").astype(int)
        series = self.returns, self.risk_free, self.factors, self.benchmark, days
        holdable = self.starts, self.eligible, self.groups, self.caps, self.signal
        for array in (*series, *holdable, *(self.book or ()), *(self.budgets or ())):
            digest.update(repr(getattr(array, "shape", None)).encode())
            if array is not None:
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()
