"""The inputs that come for each asset: how each is read, aligned with the dates and handed to a strategy.

An input is one entry of `PER_ASSET`. Its name is that of its field in `Situation`, and the word by which a
strategy asks for it in `needs` or `uses`. The reading, the market, the cache's keys, the refusal of a
strategy that lacks it and the note that no row uses it all follow from the entry.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from backtest.market.aligned import Aligned, Budgets, ByDate, Memberships
from backtest.market.benchmark import align_benchmark_weights, read_benchmark_weights
from backtest.market.costs import align_costs, read_costs
from backtest.market.portfolio import align_portfolio
from backtest.market.screening import Screening
from data_loaders import Panel, companions
from data_loaders.companions import Companion

#: It takes the option's value, the returns, and the assets' groups if there are any.
Reader = Callable[[Any, Panel, pd.DataFrame | None], Companion]


class PerAssetInput(NamedTuple):
    """One kind of input that has a value for each asset."""

    #: The field of `Options` that gives it.
    option: str
    read: Reader
    #: Fits what was read to the rebalancing dates. The result hands a date's values to a strategy.
    align: Callable[[Screening], Aligned | None]
    #: Completes "... needs", said of a strategy that cannot do without it.
    if_lacking: str
    #: The note for a study in which no row uses it. Empty if it acts even so.
    if_unused: str = ""


def _without_groups(load: Callable[[Any, Panel], Companion]) -> Reader:
    """Adapt a reader that has no use for the assets' groups."""
    return lambda source, panel, groups: load(source, panel)


def _last_known(name: str, screening: Screening) -> ByDate | None:
    values = screening.known(name)
    return None if values is None else ByDate(values)


def _memberships(screening: Screening) -> Memberships | None:
    mandate = screening.inputs.mandate
    if mandate.groups is None:
        return None
    return Memberships(mandate.groups, tuple(group.name for group in mandate.limits.groups))


def _budgets(screening: Screening) -> Budgets | None:
    return screening.inputs.mandate.budgets


#: The groups come first, because budgets and costs may be given by group.
PER_ASSET = {
    "groups": PerAssetInput(
        option="groups",
        read=_without_groups(partial(companions.load_groups, several=True)),
        align=_memberships,
        if_lacking="the assets' groups. Give them with --groups FILE.",
        if_unused="--groups changes no portfolio. To bound the groups, give --group-limits. "
        "To see their weights, give --save-weights.",
    ),
    "caps": PerAssetInput(
        option="caps",
        read=_without_groups(companions.load_caps),
        align=partial(_last_known, "caps"),
        if_lacking="market values. Give them with --caps FILE.",
        if_unused="No row uses --caps. They serve cap-weighted, --largest and plugins that ask for them.",
    ),
    "signal": PerAssetInput(
        option="signal",
        read=_without_groups(companions.load_signal),
        align=partial(_last_known, "signal"),
        if_lacking="a signal. Give it with --signal FILE.",
        if_unused="No row uses --signal. It serves mean-variance, markowitz and plugins that ask for it.",
    ),
    "budgets": PerAssetInput(
        option="budgets",
        read=companions.load_budgets,
        align=_budgets,
        if_lacking="risk budgets. Give them with --budgets FILE.",
    ),
    "portfolio": PerAssetInput(
        option="portfolio",
        read=_without_groups(companions.load_portfolio),
        align=align_portfolio,
        if_lacking="weights. Give them with --portfolio FILE.",
    ),
    "benchmark_weights": PerAssetInput(
        option="benchmark_weights",
        read=read_benchmark_weights,
        align=align_benchmark_weights,
        if_lacking="the benchmark's weights. Give them with --benchmark-weights.",
    ),
    "costs": PerAssetInput(
        option="cost_bps",
        read=read_costs,
        align=align_costs,
        if_lacking="the costs of trading. Give them with --cost-bps.",
    ),
}
