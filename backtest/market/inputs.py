"""Reading the returns of a study, and joining the other files to them."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import data_loaders
from backtest.errors import OptionError
from backtest.market.benchmark import take_benchmark_column
from backtest.market.costs import costs_in_words
from backtest.market.mandate import Mandate, read_mandate
from backtest.market.per_asset import PER_ASSET
from backtest.market.portfolio import is_dated
from backtest.request.named import CAP_WEIGHTED
from backtest.request.options import Options, WeightsOptions
from data_loaders import Panel, companions
from data_loaders.companions import Companion
from data_loaders.companions.rates import load_risk_free
from estimators.core.base import FACTOR_NAMES
from estimators.core.forms import Array
from strategies.core.limits import Limits

#: The other files that go with the returns, by their options. No strategy is handed these.
_OTHER_READERS = {
    "universe": companions.load_universe,
    "benchmark": companions.load_benchmark,
    "risk_free": load_risk_free,
    "holdings": companions.load_holdings,
}


@dataclass(frozen=True)
class Inputs:
    """Everything that a study has read, with its options settled for these data."""

    panel: Panel
    factors: Panel | None
    options: Options
    #: As it was given; None for the demo or a table from Python.
    path: str | None
    demo: bool
    #: What was joined to the returns, by its name in `PER_ASSET` or else by its option.
    companions: dict[str, Companion]
    benchmark_is_column: bool
    #: Whether the dates of the given portfolio join the schedule, as they do unless --rebalance is given.
    rebalances_with_portfolio: bool = False

    @property
    def warnings(self) -> list[str]:
        """Return the sentences of all the readers that can change a result."""
        found = []
        for source in (self.panel, self.factors, *self.companions.values(), self.mandate):
            if source is not None:
                found += source.warnings
        expected = self.expected_today
        return [warning for warning in found if warning not in expected]

    @property
    def expected_today(self) -> list[str]:
        """Return the readers' warnings that are about nothing unusual, when today's weights are asked for.

        Values of one date cannot look ahead today. Holdings need not sum to 1 if the portfolio does not.
        """
        options = self.options
        if not isinstance(options, WeightsOptions):
            return []
        has_cash = options.net_exposure != 1 or options.target_vol is not None
        expected = []
        for name, companion in self.companions.items():
            topics = ["undated"]
            if name == "holdings" and has_cash:
                topics.append("sum")
            texts = tuple(text for topic, text in companion.account if topic in topics)
            expected += [warning for warning in companion.warnings if warning.endswith(texts)]
        return expected

    @property
    def account(self) -> list[list[str]]:
        """Return how each file was read, as lines of a topic and a sentence."""
        lines = [list(line) for line in self.panel.account]
        for name, source in {"factors": self.factors, **self.companions}.items():
            if source is not None:
                title = name.replace("_", " ").capitalize()
                lines += [[f"{title}: {topic}", text] for topic, text in source.account]
        return lines

    def joined(self, name: str) -> Any:
        """Return the values that were read under this name, or None if none were given."""
        if name not in self.companions:
            return None
        return self.companions[name].values

    @property
    def factor_names(self) -> list[str]:
        """Return the observed factors. The market must be the first, so without it there are none."""
        if self.factors is None or FACTOR_NAMES[0] not in self.factors.returns:
            return []
        return [name for name in FACTOR_NAMES if name in self.factors.returns]

    @property
    def has_risk_free(self) -> bool:
        return "risk_free" in self.companions or (self.factors is not None and "RF" in self.factors.returns)

    @property
    def has_benchmark(self) -> bool:
        return "benchmark" in self.companions or "benchmark_weights" in self.companions

    @cached_property
    def risk_free(self) -> Array:
        """Return what cash earns in each period: --risk-free, or else the factors' RF, or else zero."""
        if "risk_free" in self.companions:
            return self.joined("risk_free")
        if self.factors is not None and "RF" in self.factors.returns:
            return self.factors.returns["RF"].to_numpy(dtype=float)
        return np.zeros(len(self.panel.returns))

    @cached_property
    def returns(self) -> Array:
        """Return the assets' returns in excess of the risk-free rate, periods by assets."""
        returns = np.ascontiguousarray(self.panel.returns.to_numpy(dtype=float))
        if self.options.excess or not self.has_risk_free:
            return returns
        return returns - self.risk_free[:, None]

    @cached_property
    def mandate(self) -> Mandate:
        assets = list(self.panel.returns.columns)
        return read_mandate(self.options, assets, self.joined("groups"), self.joined("budgets"))

    @property
    def limits(self) -> Limits:
        return self.mandate.limits

    @property
    def costs_in_words(self) -> str:
        return costs_in_words(self.joined("costs"))


def read_inputs(data: Any, options: Options) -> Inputs:
    """Read the returns and every file that goes with them. Without `data`, read the demo."""
    panel, factors = _read_returns_and_factors(data, options)
    panel, benchmark_column = take_benchmark_column(panel, options.benchmark)
    found = {}
    for name, read in _OTHER_READERS.items():
        source = getattr(options, name, None)
        if name == "benchmark" and benchmark_column is not None:
            found[name] = benchmark_column
        elif source is not None:
            found[name] = read(source, panel)
    found |= _read_per_asset(options, panel)
    if "caps" not in found and panel.caps is not None:
        found["caps"] = Companion(panel.caps.to_numpy(dtype=float), [], [])
    if "caps" not in found:
        _refuse_without_caps(options)
    has_dated_portfolio = "portfolio" in found and is_dated(found["portfolio"].values)
    return Inputs(
        panel=panel,
        factors=factors,
        options=options.for_data(panel.frequency, panel.periods_per_year, panel.returns.shape[1]),
        path=os.fspath(data) if isinstance(data, str | os.PathLike) else None,
        demo=data is None,
        companions=found,
        benchmark_is_column=benchmark_column is not None,
        rebalances_with_portfolio=has_dated_portfolio and not options.rebalance,
    )


def _read_returns_and_factors(data: Any, options: Options) -> tuple[Panel, Panel | None]:
    """Return the returns at the study's frequency and within its dates, and the factors on the same dates."""
    for_data = {}
    for_factors = {}
    for name, value in options.reading.items():
        if name.startswith("factor_"):
            for_factors[name.removeprefix("factor_")] = value
        else:
            for_data[name] = value
    factors = options.factors
    if data is None:
        panel, demo_factors = data_loaders.load_demo()
        if factors is None:
            factors = demo_factors
    else:
        panel = data_loaders.load_returns(data, drop_suspect=options.drop_suspect, **for_data)
    if options.frequency not in (None, panel.frequency):
        panel = panel.compound(options.frequency)
    if options.periods_per_year:
        panel = panel.with_periods_per_year(options.periods_per_year)
    if options.start or options.end:
        panel = panel.between(options.start, options.end)
    if factors is None:
        return panel, None
    return panel, data_loaders.load_factors(factors, panel, **for_factors)


def _read_per_asset(options: Options, panel: Panel) -> dict[str, Companion]:
    found: dict[str, Companion] = {}
    for name, entry in PER_ASSET.items():
        if options.is_given(entry.option):
            groups = found["groups"].values if "groups" in found else None
            found[name] = entry.read(getattr(options, entry.option), panel, groups)
    return found


def _refuse_without_caps(options: Options) -> None:
    remedy = "needs market values. Give them with --caps FILE."
    if options.largest:
        raise OptionError(f"--largest {remedy}")
    if options.benchmark_rule == CAP_WEIGHTED:
        raise OptionError(f"--benchmark-weights {CAP_WEIGHTED} {remedy}")
