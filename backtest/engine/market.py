"""The data as the engine sees it: arrays, a schedule of rebalancings, and who may be held when."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from estimators.core.forms import Array
from estimators.core.window import Window


@dataclass(frozen=True, slots=True)
class Market:
    """Nothing is cached on it later: one thread pickles it for the workers while another reads it."""

    #: Periods x assets, in excess of the risk-free rate; NaN is missing.
    returns: Array
    risk_free: Array
    factors: Array | None
    #: Rebalancing k sees the rows firsts[k]:stops[k], and row stops[k] is the first that it earns.
    firsts: Array
    stops: Array
    #: Rebalancings x assets: observed and not constant throughout the window.
    eligible: Array
    n_eligible: Array = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_eligible", self.eligible.sum(axis=1))

    def order(self, size: int, subset: int, seed: int) -> Array:
        """A subset is an order of all assets. The sizes share it, so a large one holds a small one."""
        n_assets = self.returns.shape[1]
        if size == n_assets:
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

    def window(self, rebalancing: int, assets: Array) -> Window:
        """A copy, so that not even the array's base leads to a later row."""
        rows = slice(self.firsts[rebalancing], self.stops[rebalancing])
        factors = None if self.factors is None else self.factors[rows].copy()
        return Window(self.returns[rows].take(assets, axis=1), factors)

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for array in (self.returns, self.risk_free, self.factors, self.firsts, self.stops, self.eligible):
            if array is not None:
                digest.update(repr(array.shape).encode())
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


def varies(returns: Array, firsts: Array, stops: Array) -> Array:
    """Windows x assets: whether the asset is observed throughout the window and takes two values in it."""
    start = np.zeros((1, returns.shape[1]), dtype=np.int32)
    missing = np.concatenate([start, np.cumsum(np.isnan(returns), axis=0, dtype=np.int32)])
    # Subtracting the risk-free rate can leave rounding where there was a constant.
    moves = np.concatenate(
        [start, np.cumsum(np.abs(np.diff(returns, axis=0)) > 1e-15, axis=0, dtype=np.int32)]
    )
    return (missing[stops] == missing[firsts]) & (moves[stops - 1] > moves[firsts])
