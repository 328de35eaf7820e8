"""What the data say of each asset on each rebalancing date, before the portfolio's own inputs are added."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from backtest.market.eligibility import ELIGIBLE, Rules, count_moves, eligibility_by_returns, narrow, varies
from data_loaders.checks.quality import STALE_RUNS
from estimators.core.forms import Array

if TYPE_CHECKING:
    from backtest.market.inputs import Inputs

#: From the windows' last dates and the assets' names: whom every stored model covers, if there is one.
Covered = Callable[[Array, Array], Array | None]
#: With fewer moves in its window, an asset has no beta and no residuals to be completed with.
MIN_MOVES = 3


@dataclass(frozen=True)
class Screening:
    """The rebalancing dates, and who passes the rules on each. Its tables are rebalancings x assets."""

    inputs: "Inputs"
    #: For each rebalancing, the first row that its portfolio earns.
    starts: Array
    #: Whether an asset needs a market value to be held.
    needs_caps: bool
    covered_by: Covered
    #: Whether some row chooses its weights, or is judged, by the signal.
    uses_signal: bool = False

    @cached_property
    def lag(self) -> int:
        """Return the rows between a window and its trade. Today's weights come from the very last window."""
        is_today = self.starts[0] >= len(self.inputs.returns)
        return 0 if is_today else self.inputs.options.lag

    @cached_property
    def ends(self) -> Array:
        """Return, for each rebalancing, the row just after its window."""
        return self.starts - self.lag

    @cached_property
    def rules(self) -> Rules:
        options = self.inputs.options
        stale_run = STALE_RUNS.get(self.inputs.panel.frequency)
        return Rules(options.max_missing or 0.0, options.min_history, stale_run)

    def known(self, name: str) -> Array | None:
        """Return an input of periods by assets as it stood at each window's end, or None without it."""
        by_period = self.inputs.joined(name)
        return None if by_period is None else by_period[self.ends - 1]

    @cached_property
    def by_returns(self) -> Array:
        """Return positions in ELIGIBILITY by the returns alone, which must pass in every window."""
        inputs = self.inputs
        eligibility = np.full((len(self.starts), inputs.returns.shape[1]), ELIGIBLE, dtype=np.int8)
        for window in reversed(inputs.options.window):
            firsts = self._firsts(window)
            found = eligibility_by_returns(inputs.returns, inputs.risk_free, firsts, self.ends, self.rules)
            eligibility = np.where(eligibility == ELIGIBLE, found, eligibility)
        return eligibility

    @cached_property
    def eligibility(self) -> Array:
        """Return positions in ELIGIBILITY after the universe, the stored models and the market values."""
        largest = self.inputs.options.largest
        caps = self.known("caps") if self.needs_caps or largest else None
        return narrow(self.by_returns, self.known("universe"), self._covered, caps, largest)

    @cached_property
    def lacks_signal(self) -> Array:
        """Return, for each rebalancing, whether a row uses --signal and it has no value for any asset."""
        signal = self.known("signal")
        if signal is None or not self.uses_signal:
            return np.zeros(len(self.starts), dtype=bool)
        return np.asarray(np.isnan(signal).all(axis=1))

    @cached_property
    def estimable(self) -> Array:
        """Return whether every estimator can say something of the asset, once its window is completed."""
        returns = self.inputs.returns
        risk_free = self.inputs.risk_free
        firsts = self._firsts(self.inputs.options.window[0])
        estimable = varies(returns, risk_free, firsts, self.ends)
        estimable &= count_moves(returns, risk_free, firsts, self.ends) >= MIN_MOVES
        return estimable & self.modelled

    @cached_property
    def modelled(self) -> Array:
        """Return whether every stored model has the asset. It is true throughout without any."""
        if self._covered is None:
            return np.ones(self.by_returns.shape, dtype=bool)
        return self._covered

    @cached_property
    def _covered(self) -> Array | None:
        frame = self.inputs.panel.returns
        fit_dates = frame.index.to_numpy()[self.ends - 1]
        return self.covered_by(fit_dates, frame.columns.to_numpy(dtype=object))

    def _firsts(self, window: int) -> Array:
        if self.inputs.options.expanding:
            return np.zeros_like(self.ends)
        return self.ends - window
