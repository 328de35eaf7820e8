"""From the options and the files to a portfolio's mandate: its limits, its groups and its risk budgets."""

from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.request.groups import read_bounds
from backtest.request.options import Options
from data_loaders.messages import listed
from estimators.core.forms import Array
from estimators.plugins.catalogue import nearest
from strategies.core.limits import GroupLimit, Limits

#: (low, high) by column and by group.
_Bounds = dict[int, dict[str, tuple[float, float]]]

#: In --group-limits: the groups that are not named, and the column in which each asset is its own group.
_OTHERS, _ASSETS = "*", "asset"
#: With short sales a group may hold more than 1. Above this, a bound is taken for a percentage.
_LARGEST_BOUND = 3.0


class Budgets(NamedTuple):
    #: For each line of --budgets, its share of the risk.
    shares: Array
    #: For each asset, the line whose share it has a part in, or -1.
    owners: Array

    def among(self, assets: Array) -> Array:
        """Each asset's budget when just these may be held. They sum to 1, unless none has a budget."""
        lines = self.owners[assets] + 1
        budgets = np.append(0.0, self.shares)[lines] / np.bincount(lines)[lines]
        return budgets / (budgets.sum() or 1.0)


class Mandate(NamedTuple):
    limits: Limits
    #: Assets x classifications: the asset's group in each, as a position in `limits.groups`, or -1.
    groups: Array | None
    budgets: Budgets | None
    warnings: list[str]


class _Column(NamedTuple):
    """One way to classify the assets, such as by sector."""

    heading: str
    #: Each asset's group, or None.
    labels: list[str | None]

    @property
    def names(self) -> list[str]:
        return sorted({label for label in self.labels if label is not None})


def read_mandate(options: Options, assets: Sequence[str], groups: Any = None, budgets: Any = None) -> Mandate:
    """`groups` has a row for each asset and a column for each classification. `budgets` goes by name."""
    columns = [
        _Column(str(heading), [label if isinstance(label, str) else None for label in labels])
        for heading, labels in pd.DataFrame(groups).items()
    ]
    columns.append(_Column(_ASSETS, list(assets)))
    typed = read_bounds(options.group_limits) if options.group_limits else {}
    bounds, warnings = _by_column(typed, columns) if typed else ({}, [])
    found, positions = _group_limits(bounds, columns)
    sizes = options.min_weight, options.max_weight, options.max_leverage, options.max_turnover
    limits = Limits(options.long_only, *sizes, found)
    _refuse_percentages(typed, limits)
    shared, remarks = (None, []) if budgets is None else _budgets(dict(budgets), columns)
    return Mandate(limits, positions, shared, warnings + remarks)


def _group_limits(bounds: _Bounds, columns: list[_Column]) -> tuple[tuple[GroupLimit, ...], Array | None]:
    """The bounded groups, and who is in them. Those of the first classification are all kept, for plugins."""
    found, positions = dict[str, GroupLimit](), []
    for i, column in enumerate(columns):
        limited, position = bounds.get(i, {}), dict[str | None, int]()
        for name in column.names:
            ends = limited.get(name, limited.get(_OTHERS, ()))
            if ends or (i == 0 and len(columns) > 1):
                position[name] = len(found)
                label = f"{column.heading}:{name}" if name in found else name
                found[label] = GroupLimit(label, *ends)
        if position:
            positions.append([position.get(label, -1) for label in column.labels])
    return tuple(found.values()), np.column_stack(positions) if positions else None


def _budgets(shares: dict[str, float], columns: list[_Column]) -> tuple[Budgets, list[str]]:
    """A line names an asset, or a group of the classification that explains the most lines."""
    lines = {name.casefold(): i for i, name in enumerate(shares)} | {name: i for i, name in enumerate(shares)}
    *by_group, owners = (
        np.array([lines.get(label, lines.get(label.casefold(), -1)) if label else -1 for label in labels])
        for _, labels in columns
    )
    if by_group and len(set(owners) - {-1}) < len(shares):
        shared = max(by_group, key=lambda found: len(set(found) - {-1}))
        owners = np.where((owners < 0) | np.isin(owners, shared), shared, owners)
    values = np.array(list(shares.values()), dtype=float)
    unused = [name for i, name in enumerate(shares) if i not in owners]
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
        warnings.append(f"--budgets gives no budget to {listed(left_out)}, so none of them is held.")
    return Budgets(values, owners), warnings


def _by_column(typed: dict[str, tuple[float, float]], columns: list[_Column]) -> tuple[_Bounds, list[str]]:
    """The bounds by column and by group, and warnings about names that several columns have."""
    bounds, warnings = _Bounds(), []
    spellings = _spellings(columns)
    for text, ends in typed.items():
        if text == _OTHERS:
            continue
        meanings = spellings.get(text.casefold()) or _unknown(text, columns)
        (i, name), *others = [(i, name) for i, name in meanings if text.endswith(name)] or meanings
        if name in bounds.setdefault(i, {}):
            raise OptionError(f"--group-limits gives {name!r} two limits. Give it one, as low:high.")
        bounds[i][name] = ends
        if others:
            other = f"{columns[others[0][0]].heading}:{others[0][1]}"
            taken = f"{columns[i].heading}:{name}"
            warnings.append(f"--group-limits takes {text} to mean {taken}. For the other, write {other}.")
    if _OTHERS in typed:
        for i in [i for i in bounds if i < len(columns) - 1] or [0]:
            bounds.setdefault(i, {}).setdefault(_OTHERS, typed[_OTHERS])
    return bounds, warnings


def _spellings(columns: list[_Column]) -> dict[str, list[tuple[int, str]]]:
    """The columns and the groups that a text can mean: a name, or heading:name, in lower case."""
    found: dict[str, list[tuple[int, str]]] = {}
    for i, column in enumerate(columns):
        for name in (*column.names, _OTHERS):
            for text in (name, f"{column.heading}:{name}"):
                found.setdefault(text.casefold(), []).append((i, name))
    return found


def _unknown(text: str, columns: list[_Column]) -> NoReturn:
    groups = [name for column in columns[:-1] for name in column.names]
    hint = nearest(text, [*groups, *columns[-1].names])
    remedy = f"The groups are {listed(groups, 20)}." if groups else "For groups, give --groups FILE."
    raise OptionError(f"--group-limits names {text!r}, which is neither an asset nor a group.{hint} {remedy}")


def _refuse_percentages(typed: dict[str, tuple[float, float]], limits: Limits) -> None:
    most = 1.0 if limits.floor >= 0 else limits.max_leverage or _LARGEST_BOUND
    for name, ends in typed.items():
        for end in ends:
            if most < abs(end) <= 100:
                raise OptionError(
                    f"--group-limits bounds {name} at {end:g} times the whole portfolio. A bound is a "
                    f"fraction: for {end:g}% write {end / 100:g} or {end:g}%."
                )
