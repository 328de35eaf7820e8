"""Reading the returns and the factors of a study, and joining them into a market."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import data_loaders
from backtest.engine.market import Market, varies
from backtest.errors import OptionError
from backtest.request.options import Options
from estimators.core.base import FACTOR_NAMES
from estimators.core.forms import Array


@dataclass(frozen=True)
class Inputs:
    panel: data_loaders.Panel
    factors: data_loaders.Panel | None
    options: Options
    #: The paths as they were given; None for the demo, a DataFrame or no factors.
    paths: tuple[str | None, str | None]
    demo: bool

    @property
    def factor_names(self) -> list[str]:
        """The estimators take the market to be the first factor, so without it there are none."""
        present = [] if self.factors is None else [n for n in FACTOR_NAMES if n in self.factors.returns]
        return present if FACTOR_NAMES[0] in present else []

    @property
    def has_risk_free(self) -> bool:
        return self.factors is not None and "RF" in self.factors.returns

    def market(self, stops: Array) -> Market:
        """The market with a rebalancing before each of the rows `stops`."""
        options, given = self.options, np.ascontiguousarray(self.panel.returns.to_numpy(dtype=float))
        table = pd.DataFrame() if self.factors is None else self.factors.returns
        risk_free = table["RF"].to_numpy(dtype=float) if self.has_risk_free else np.zeros(len(given))
        factors = (
            np.ascontiguousarray(table[self.factor_names].to_numpy(float)) if self.factor_names else None
        )
        firsts = np.zeros_like(stops) if options.expanding else stops - options.window
        returns, eligible = given, varies(given, firsts, stops)
        if self.has_risk_free:
            # A stale price is constant in total returns, and cash in excess returns. Neither may be held.
            other = given + risk_free[:, None] if options.excess else given - risk_free[:, None]
            eligible &= varies(other, firsts, stops)
            returns = given if options.excess else other
        market = Market(returns, risk_free, factors, firsts, stops, eligible)
        self._check_eligible(market)
        return market

    def _check_eligible(self, market: Market) -> None:
        fewest = int(market.n_eligible.argmin())
        count, date = int(market.n_eligible[fewest]), self.panel.returns.index[market.stops[fewest] - 1]
        if count == 0:
            raise OptionError(
                f"No asset is observed and varies throughout the window that ends on {date:%Y-%m-%d}. "
                "Narrow the dates with --start and --end, or shorten --window."
            )
        held = min(count, self.options.sizes[0])
        if not self.options.constraints.can_hold(held):
            when = f" (those eligible on {date:%Y-%m-%d})" if held < self.options.sizes[0] else ""
            raise OptionError(
                f"--max-weight {self.options.max_weight:g} is impossible: {held} assets{when} cannot add up "
                f"to 1. Raise it to at least {np.ceil(1e4 / held) / 1e4:g}, or hold more assets."
            )

    def require_periods(self, beyond_window: int) -> int:
        """The number of periods, which must exceed the window by `beyond_window`."""
        n_periods, window = len(self.panel.returns), self.options.window
        if n_periods < window + beyond_window:
            raise OptionError(
                f"A window of {window} needs at least {window + beyond_window} periods, and the data has "
                f"{n_periods}. Give a --window of at most {n_periods - beyond_window}, or more data."
            )
        return n_periods


def read_inputs(data: Any, factors: Any, options: Options) -> Inputs:
    """Without `data`, the demo."""
    paths = tuple(
        os.fspath(item) if isinstance(item, str | os.PathLike) else None for item in (data, factors)
    )
    for_factors = {
        k.removeprefix("factor_"): v for k, v in options.reading.items() if k.startswith("factor_")
    }
    for_data = {k: v for k, v in options.reading.items() if not k.startswith("factor_")}
    if data is None:
        panel, demo_factors = data_loaders.load_demo()
        factors = demo_factors if factors is None else factors
    else:
        panel = data_loaders.load_returns(data, **for_data)
    if options.frequency not in (None, panel.frequency):
        panel = panel.compound(options.frequency)
    if options.start or options.end:
        panel = panel.between(options.start, options.end)
    joined = None if factors is None else data_loaders.load_factors(factors, panel, **for_factors)
    settled = options.for_data(panel.frequency, panel.returns.shape[1])
    return Inputs(panel, joined, settled, (paths[0], paths[1]), demo=data is None)
