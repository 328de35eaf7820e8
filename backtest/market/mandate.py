"""From the options and the files to a portfolio's mandate: its limits, its groups and its risk budgets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from backtest.errors import OptionError
from backtest.market.aligned import Budgets
from backtest.market.grouping import Classification, TypedBounds, classifications, group_limits
from backtest.request.groups import read_bounds
from backtest.request.options import Options
from backtest.request.values import flag
from data_loaders.messages import listed
from estimators.core.forms import Array
from estimators.plugins.catalogue import nearest
from strategies.core.limits import Limits

#: With short sales a group may hold more than the capital. Above this, a bound is taken for a percentage.
_LARGEST_BOUND = 3.0


class Mandate(NamedTuple):
    """What every portfolio of a study must keep to, in the terms of the data's assets."""

    limits: Limits
    #: Assets x classifications: the asset's group in each, as a position in `limits.groups`, or -1.
    groups: Array | None
    budgets: Budgets | None
    warnings: list[str]


def read_mandate(options: Options, assets: Sequence[str], groups: Any = None, budgets: Any = None) -> Mandate:
    """Build the mandate from the options, and from the groups and the budgets as their readers gave them.

    `groups` has a row for each asset and a column for each classification. `budgets` is a dict by name.
    """
    columns = classifications(assets, groups)
    plain = _typed(options, "group_limits")
    active = _typed(options, "active_group_limits")
    grouped = group_limits(plain, active, columns)
    limits = Limits(
        long_only=options.long_only,
        min_weight=options.min_weight,
        max_weight=options.max_weight,
        max_leverage=options.max_leverage,
        max_turnover=options.max_turnover,
        groups=grouped.plain,
        net_exposure=options.net_exposure,
        max_active=options.max_active,
        active_groups=grouped.active,
    )
    if limits.floor >= 0:
        _refuse_percentages(plain, most=max(limits.net_exposure, 1.0))
    else:
        _refuse_percentages(plain, most=limits.max_leverage or _LARGEST_BOUND)
    _refuse_percentages(active, most=1.0)
    if budgets is None:
        return Mandate(limits, grouped.positions, None, grouped.warnings)
    shared, warnings = _budgets(dict(budgets), columns, has_limits=limits.bounds_weights)
    return Mandate(limits, grouped.positions, shared, grouped.warnings + warnings)


def _typed(options: Options, option: str) -> TypedBounds:
    text = getattr(options, option)
    return TypedBounds(option, read_bounds(option, text) if text else {})


def _refuse_percentages(typed: TypedBounds, most: float) -> None:
    for name, ends in typed.by_name.items():
        for end in ends:
            if most < abs(end) <= 100:
                raise OptionError(
                    f"{flag(typed.option)} bounds {name} at {end:g} times the whole portfolio. A bound is a "
                    f"fraction: for {end:g}% write {end / 100:g} or {end:g}%."
                )


def _budgets(
    shares: dict[str, float], columns: list[Classification], has_limits: bool
) -> tuple[Budgets, list[str]]:
    """Give each line of `--budgets` its assets, and warn of the lines and the assets that are left over."""
    owners = _owners(list(shares), columns)
    values = np.array(list(shares.values()), dtype=float)
    lines_in_use = set(owners.tolist())
    unused = [name for line, name in enumerate(shares) if line not in lines_in_use]
    left_out = [asset for asset, owner in zip(columns[-1].labels, owners, strict=True) if owner < 0]
    if unused and left_out:
        hint = nearest(unused[0], [name for column in columns for name in column.names])
        raise OptionError(
            f"--budgets names {listed(unused)}, which no asset belongs to, and gives no budget to "
            f"{listed(left_out)}.{hint} Name assets, or the groups of one column of --groups FILE."
        )
    if not values[owners[owners >= 0]].any():
        raise OptionError("--budgets gives no asset of the data a budget above zero. Correct the file.")
    warnings = []
    if unused:
        warnings.append(f"The data lack {listed(unused)} of --budgets, so the others share all the risk.")
    if left_out:
        fate = "holds them only as far as the limits force it to" if has_limits else "holds none of them"
        warnings.append(f"--budgets gives no budget to {listed(left_out)}, so risk-parity {fate}.")
    return Budgets(values, owners), warnings


def _owners(names: list[str], columns: list[Classification]) -> Array:
    """Return the line that each asset's budget comes from, or -1.

    A line names an asset, or a group of the classification that explains the most lines.
    """
    lines = {name.casefold(): line for line, name in enumerate(names)}
    lines |= {name: line for line, name in enumerate(names)}

    def lines_of(column: Classification) -> Array:
        found = np.full(len(column.labels), -1)
        for asset, label in enumerate(column.labels):
            if label:
                found[asset] = lines.get(label, lines.get(label.casefold(), -1))
        return found

    def n_explained(owners: Array) -> int:
        return len(np.unique(owners[owners >= 0]))

    own_lines = lines_of(columns[-1])
    if len(columns) == 1 or n_explained(own_lines) == len(names):
        return own_lines
    group_lines = max((lines_of(column) for column in columns[:-1]), key=n_explained)
    # A line that names both an asset and a group means the group.
    takes_group = (own_lines < 0) | np.isin(own_lines, group_lines)
    return np.where(takes_group, group_lines, own_lines)
