"""For each row and rebalancing, a digest of the data that its result depends on.

The digests run: that of a rebalancing covers the earlier ones too, and nothing after its own holding period.
So a revised value changes them from its date on, while later dates, and assets that list later, change none.
"""

import hashlib
from collections.abc import Callable, Iterable

import numpy as np

from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.forms import Array


class Digests:
    """Makes the digests of a market's rows, and shares the work between rows that use the same inputs."""

    def __init__(self, market: Market) -> None:
        self.market = market
        #: For each rebalancing, the row after its holding period.
        self._stops = market.starts + market.lengths
        #: A short code for each asset's name, since the names are hashed on every rebalancing.
        self._names = np.array([_digest([np.array(str(name))])[:8] for name in market.assets], dtype="S8")
        self._shared = self._running(self._shared_arrays)
        self._by_input: dict[str, list[bytes]] = {}

    def of(self, row: Row) -> list[bytes]:
        """Return a digest for each rebalancing. It covers only the inputs that the row uses."""
        market = self.market
        names = sorted(name for name in row.inputs if name in market.per_asset)
        if row.relative:
            names.append("benchmark")
        parts = [self._shared, *(self._of_input(name) for name in names)]
        if row.estimator.is_stored:
            models = row.estimator.method
            parts.append([models.digest_until(day).encode() for day in market.fit_dates])
        borrow_fee = market.borrow_fee if "borrow_fee" in row.inputs else 0.0
        settings = repr((market.conventions, names, borrow_fee)).encode()
        return [hashlib.sha256(b"".join([settings, *pieces])).digest() for pieces in zip(*parts, strict=True)]

    def _running(self, arrays_of: Callable[[int], Iterable[Array]]) -> list[bytes]:
        """Return, for each rebalancing, the digest of its own arrays and those of all the earlier ones."""
        digests = []
        latest = b""
        for rebalancing in range(len(self.market.starts)):
            latest = _digest(arrays_of(rebalancing), latest)
            digests.append(latest)
        return digests

    def _new_rows(self, rebalancing: int) -> slice:
        """Return the periods that this rebalancing is the first to depend on."""
        first = self._stops[rebalancing - 1] if rebalancing else 0
        return slice(first, self._stops[rebalancing])

    def _covered(self, rebalancing: int) -> Array:
        """Return every asset that any subset's matrix can cover on this rebalancing."""
        eligible = np.flatnonzero(self.market.eligible[rebalancing])
        return self.market.window_assets(rebalancing, eligible)[0]

    def _shared_arrays(self, rebalancing: int) -> Iterable[Array]:
        """Yield what every row depends on. An asset counts only in the periods in which it has returns."""
        market = self.market
        rows = self._new_rows(rebalancing)
        returns = market.returns[rows]
        quoted = np.flatnonzero(~np.isnan(returns).all(axis=0))
        yield quoted
        yield returns[:, quoted]
        yield market.risk_free[rows]
        yield market.dates[rows].astype("datetime64[D]").astype(np.int64)
        if market.factors is not None:
            yield market.factors[rows]
        covered = self._covered(rebalancing)
        yield np.array([market.starts[rebalancing], market.n_eligible[rebalancing]])
        yield covered
        yield self._names[covered]
        yield market.completed(rebalancing, covered)

    def _of_input(self, name: str) -> list[bytes]:
        if name not in self._by_input:
            self._by_input[name] = self._running(lambda rebalancing: self._input_arrays(name, rebalancing))
        return self._by_input[name]

    def _input_arrays(self, name: str, rebalancing: int) -> Iterable[Array]:
        market = self.market
        if name in market.per_asset:
            yield from market.per_asset[name].contents(rebalancing, self._covered(rebalancing))
        # A fit is scored on the active returns that follow it.
        if name in ("benchmark", "benchmark_weights") and market.benchmark is not None:
            rows = self._new_rows(rebalancing)
            if name == "benchmark_weights":
                rows = slice(market.starts[rebalancing], rows.stop)
            yield market.benchmark[rows]


def _digest(arrays: Iterable[Array], earlier: bytes = b"") -> bytes:
    digest = hashlib.sha256(earlier)
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.tobytes())
    return digest.digest()
