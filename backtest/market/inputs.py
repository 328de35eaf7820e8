"""Reading the returns of a study, and joining the other files to them."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

import data_loaders
from backtest.errors import OptionError
from backtest.market.mandate import Mandate, read_mandate
from backtest.request.options import Options
from data_loaders import Panel, companions
from data_loaders.companions import Companion
from estimators.core.base import FACTOR_NAMES
from estimators.plugins.catalogue import nearest
from strategies.core.limits import Limits

_READERS: dict[str, Callable[[Any, Panel], Companion]] = {
    "universe": companions.load_universe,
    "caps": companions.load_caps,
    "benchmark": companions.load_benchmark,
    "groups": partial(companions.load_groups, several=True),
    "signal": companions.load_signal,
    "portfolio": companions.load_portfolio,
    "holdings": companions.load_holdings,
}


@dataclass(frozen=True)
class Inputs:
    panel: Panel
    factors: Panel | None
    options: Options
    #: As it was given; None for the demo or a table from Python.
    path: str | None
    demo: bool
    #: What was joined to the returns, by the name of its option.
    companions: dict[str, Companion]
    benchmark_is_column: bool

    @property
    def warnings(self) -> list[str]:
        read = [self.panel, self.factors, *self.companions.values(), self.mandate]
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

    def joined(self, name: str) -> Any:
        return self.companions[name].values if name in self.companions else None

    @cached_property
    def mandate(self) -> Mandate:
        assets = list(self.panel.returns.columns)
        return read_mandate(self.options, assets, self.joined("groups"), self.joined("budgets"))

    @property
    def limits(self) -> Limits:
        return self.mandate.limits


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
    if options.periods_per_year:
        panel = panel.with_periods_per_year(options.periods_per_year)
    if options.start or options.end:
        panel = panel.between(options.start, options.end)
    joined = None if factors is None else data_loaders.load_factors(factors, panel, **for_factors)
    panel, found = _without_benchmark(panel, options.benchmark)
    is_column = bool(found)
    for name, read in _READERS.items():
        if name not in found and (source := getattr(options, name, None)) is not None:
            found[name] = read(source, panel)
    if options.budgets is not None:
        groups = found["groups"].values if "groups" in found else None
        found["budgets"] = companions.load_budgets(options.budgets, panel, groups)
    if "caps" not in found and panel.caps is not None:
        found["caps"] = Companion(panel.caps.to_numpy(dtype=float), [], [])
    if options.largest and "caps" not in found:
        raise OptionError("--largest needs market values. Give them with --caps FILE.")
    settled = options.for_data(panel.frequency, panel.periods_per_year, panel.returns.shape[1])
    return Inputs(panel, joined, settled, path, data is None, found, is_column)


def _without_benchmark(panel: Panel, name: Any) -> tuple[Panel, dict[str, Companion]]:
    """A column of the data that is the benchmark is no asset."""
    if not isinstance(name, str):
        return panel, {}
    if name not in panel.returns.columns:
        if os.path.exists(os.path.expanduser(name)) or name.lower().startswith("french:"):
            return panel, {}
        hint = nearest(name, panel.returns.columns)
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
    found = Companion(
        np.array(column, dtype=float), [], [("source", f"The column {name}, which is no asset.")]
    )
    return replace(panel, returns=panel.returns.drop(columns=name), caps=caps), {"benchmark": found}
