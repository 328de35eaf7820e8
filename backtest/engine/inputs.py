"""Reading the returns and the factors of a study, and joining them into a market."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import data_loaders
from backtest.engine.eligibility import STALE_RUNS, STANDINGS, Rules, narrow, standings
from backtest.engine.market import Market
from backtest.engine.schedule import rebalancing_rows
from backtest.errors import OptionError
from backtest.request.options import Options
from data_loaders import companions
from estimators.core.base import FACTOR_NAMES
from estimators.core.forms import Array


@dataclass(frozen=True)
class Inputs:
    panel: data_loaders.Panel
    factors: data_loaders.Panel | None
    options: Options
    #: As it was given; None for the demo or a table from Python.
    path: str | None
    demo: bool
    #: What was joined to the returns, by the name of its option.
    companions: dict[str, companions.Companion]

    @property
    def warnings(self) -> list[str]:
        read = [self.panel, self.factors, *self.companions.values()]
        return [text for source in read if source is not None for text in source.warnings]

    @property
    def account(self) -> list[list[str]]:
        others = {"factors": self.factors, **self.companions}
        return [list(line) for line in self.panel.account] + [
            [f"{name.capitalize()}: {topic}", text]
            for name, source in others.items()
            if source is not None
            for topic, text in source.account
        ]

    @property
    def factor_names(self) -> list[str]:
        """The estimators take the market to be the first factor, so without it there are none."""
        present = [] if self.factors is None else [n for n in FACTOR_NAMES if n in self.factors.returns]
        return present if FACTOR_NAMES[0] in present else []

    @property
    def has_risk_free(self) -> bool:
        return self.factors is not None and "RF" in self.factors.returns

    def schedule(self) -> Array:
        """The rows before which a study rebalances."""
        n_periods, options = self.require_periods(beyond_window=2), self.options
        stops = rebalancing_rows(self.panel.returns.index, options.window, options.rebalance)
        if not len(stops) or stops[0] > n_periods - 2:
            raise OptionError(
                f"--rebalance {options.rebalance} has no date after the first window. "
                "Rebalance more often, shorten --window, or give more data."
            )
        return stops

    def market(self, stops: Array) -> Market:
        """The market with a rebalancing before each of the rows `stops`, from the first with an asset."""
        options, given = self.options, np.ascontiguousarray(self.panel.returns.to_numpy(dtype=float))
        table = pd.DataFrame() if self.factors is None else self.factors.returns
        risk_free = table["RF"].to_numpy(dtype=float) if self.has_risk_free else np.zeros(len(given))
        factors = (
            np.ascontiguousarray(table[self.factor_names].to_numpy(float)) if self.factor_names else None
        )
        firsts = np.zeros_like(stops) if options.expanding else stops - options.window
        returns = given - risk_free[:, None] if self.has_risk_free and not options.excess else given
        rules = Rules(options.max_missing or 0.0, options.min_history, STALE_RUNS.get(self.panel.frequency))
        members, caps = (self._known_at(name, stops) for name in ("universe", "caps"))
        standing = standings(returns, risk_free, firsts, stops, rules)
        standing = narrow(standing, members, caps if options.largest else None, options.largest)
        start = int(((standing == 0).any(axis=1) & (stops <= max(len(given) - 2, stops[0]))).argmax())
        frame = self.panel.returns
        market = Market(
            *(returns, risk_free, factors, firsts[start:], stops[start:], standing[start:], rules),
            gaps_carry=self.panel.gaps_carry,
            assets=frame.columns.to_numpy(dtype=object),
            dates=frame.index.to_numpy(),
            full_size=min(frame.shape[1], options.largest or frame.shape[1]),
        )
        self._check_eligible(market)
        return market

    def _known_at(self, name: str, stops: Array) -> Array | None:
        return self.companions[name].values[stops - 1] if name in self.companions else None

    def _check_eligible(self, market: Market) -> None:
        fewest = int(market.n_eligible.argmin())
        count, date = int(market.n_eligible[fewest]), self.panel.returns.index[market.stops[fewest] - 1]
        if count == 0:
            found = [name for name in STANDINGS if STANDINGS.index(name) in market.standing[fewest]]
            raise OptionError(
                f"No asset can be held on {date:%Y-%m-%d}: they are {', or '.join(found).replace('_', ' ')}. "
                "Narrow the dates with --start and --end, shorten --window, or see --max-missing, "
                "--min-history and --universe."
            )
        held = min(count, self.options.sizes[0])
        if conflict := self.options.limits.conflict(held):
            when = f" Those are the assets of {date:%Y-%m-%d}." if held < self.options.sizes[0] else ""
            raise OptionError(conflict + when)

    def require_periods(self, beyond_window: int) -> int:
        """The number of periods, which must exceed the window by `beyond_window`."""
        n_periods, window = len(self.panel.returns), self.options.window
        if n_periods < window + beyond_window:
            raise OptionError(
                f"A window of {window} needs at least {window + beyond_window} periods, and the data has "
                f"{n_periods}. Give a --window of at most {n_periods - beyond_window}, or more data."
            )
        return n_periods


def read_inputs(data: Any, options: Options) -> Inputs:
    """Without `data`, the demo."""
    path, factors = os.fspath(data) if isinstance(data, str | os.PathLike) else None, options.factors
    for_factors = {
        k.removeprefix("factor_"): v for k, v in options.reading.items() if k.startswith("factor_")
    }
    for_data = {k: v for k, v in options.reading.items() if not k.startswith("factor_")}
    if data is None:
        panel, demo_factors = data_loaders.load_demo()
        factors = demo_factors if factors is None else factors
    else:
        panel = data_loaders.load_returns(data, drop_suspect=options.drop_suspect, **for_data)
    if options.frequency not in (None, panel.frequency):
        panel = panel.compound(options.frequency)
    if options.start or options.end:
        panel = panel.between(options.start, options.end)
    joined = None if factors is None else data_loaders.load_factors(factors, panel, **for_factors)
    settled = options.for_data(panel.frequency, panel.returns.shape[1])
    return Inputs(panel, joined, settled, path, data is None, _companions(panel, options))


def _companions(panel: data_loaders.Panel, options: Options) -> dict[str, companions.Companion]:
    readers = {"universe": companions.load_universe, "caps": companions.load_caps}
    sources = {name: getattr(options, name) for name in readers}
    if sources["caps"] is None and options.largest:
        if panel.caps is None:
            raise OptionError("--largest needs market values. Give them with --caps FILE.")
        sources["caps"] = panel.caps
    return {name: readers[name](source, panel) for name, source in sources.items() if source is not None}
