"""Finding the groups and the assets that the bounds of `--group-limits` and `--active-group-limits` name."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.request.values import flag
from data_loaders.messages import listed
from estimators.core.forms import Array
from estimators.plugins.catalogue import nearest
from strategies.core.limits import GroupLimit

#: The name that stands for the groups that are not named.
_OTHERS = "*"
#: The heading of the classification in which each asset is a group of its own.
_ASSETS = "asset"
#: A group's bounds, low and high, by the position of its classification and by its name.
_Bounds = dict[int, dict[str, tuple[float, float]]]


class Classification(NamedTuple):
    """One way to sort the assets into groups, such as by sector."""

    heading: str
    #: Each asset's group, or None.
    labels: list[str | None]

    @property
    def names(self) -> list[str]:
        return sorted({label for label in self.labels if label is not None})


class TypedBounds(NamedTuple):
    """The bounds of one option, by the names that the user typed."""

    option: str
    by_name: dict[str, tuple[float, float]]


class Grouped(NamedTuple):
    """The groups that the limits know, and who is in them."""

    plain: tuple[GroupLimit, ...]
    #: The bounds against the benchmark: one for each of `plain`, or none.
    active: tuple[GroupLimit, ...]
    #: Assets x classifications: the asset's position in `plain`, or -1. None if there is no group.
    positions: Array | None
    warnings: list[str]


def classifications(assets: Sequence[str], groups: Any) -> list[Classification]:
    """Return a classification for each column of `groups`, and last the one in which each asset is alone."""
    found = []
    for heading, labels in pd.DataFrame(groups).items():
        found.append(Classification(str(heading), [x if isinstance(x, str) else None for x in labels]))
    found.append(Classification(_ASSETS, list(assets)))
    return found


def group_limits(plain: TypedBounds, active: TypedBounds, columns: list[Classification]) -> Grouped:
    """Return the groups that either option bounds. The first classification's are all kept, for plugins."""
    plain_bounds, plain_warnings = _resolve(plain, columns)
    active_bounds, active_warnings = _resolve(active, columns)
    plain_limits: dict[str, GroupLimit] = {}
    active_limits = []
    positions = []
    for i, column in enumerate(columns):
        is_for_plugins = i == 0 and len(columns) > 1
        position: dict[str | None, int] = {}
        for name in column.names:
            plain_ends = _ends(plain_bounds, i, name)
            active_ends = _ends(active_bounds, i, name)
            if plain_ends or active_ends or is_for_plugins:
                label = f"{column.heading}:{name}" if name in plain_limits else name
                position[name] = len(plain_limits)
                plain_limits[label] = GroupLimit(label, *plain_ends)
                active_limits.append(GroupLimit(label, *active_ends))
        if position:
            positions.append([position.get(label, -1) for label in column.labels])
    return Grouped(
        plain=tuple(plain_limits.values()),
        active=tuple(active_limits) if active.by_name else (),
        positions=np.column_stack(positions) if positions else None,
        warnings=plain_warnings + active_warnings,
    )


def _ends(bounds: _Bounds, column: int, name: str) -> tuple[float, ...]:
    """Return the low and the high bound of a group, or nothing if it has none."""
    of_column = bounds.get(column, {})
    return of_column.get(name, of_column.get(_OTHERS, ()))


def _resolve(typed: TypedBounds, columns: list[Classification]) -> tuple[_Bounds, list[str]]:
    """Find the group that each typed name means, and warn of names that several classifications have."""
    bounds: _Bounds = {}
    warnings: list[str] = []
    if not typed.by_name:
        return bounds, warnings
    spellings = _spellings(columns)
    option = flag(typed.option)
    for text, ends in typed.by_name.items():
        if text == _OTHERS:
            continue
        meanings = spellings.get(text.casefold())
        if not meanings:
            raise _unknown(option, text, columns)
        in_same_case = [(i, name) for i, name in meanings if text.endswith(name)]
        meanings = in_same_case or meanings
        column, name = meanings[0]
        if name in bounds.setdefault(column, {}):
            raise OptionError(f"{option} gives {name!r} two limits. Give it one, as low:high.")
        bounds[column][name] = ends
        if len(meanings) > 1:
            taken, other = (f"{columns[i].heading}:{name}" for i, name in meanings[:2])
            warnings.append(f"{option} takes {text} to mean {taken}. For the other, write {other}.")
    if _OTHERS in typed.by_name:
        # A bare * speaks of the classifications whose groups were named, or else of the first.
        named = [column for column in bounds if column < len(columns) - 1]
        for column in named or [0]:
            bounds.setdefault(column, {}).setdefault(_OTHERS, typed.by_name[_OTHERS])
    return bounds, warnings


def _spellings(columns: list[Classification]) -> dict[str, list[tuple[int, str]]]:
    """Return the classifications and groups that a name or heading:name, in lower case, can mean."""
    found: dict[str, list[tuple[int, str]]] = {}
    for i, column in enumerate(columns):
        for name in (*column.names, _OTHERS):
            for text in (name, f"{column.heading}:{name}"):
                found.setdefault(text.casefold(), []).append((i, name))
    return found


def _unknown(option: str, text: str, columns: list[Classification]) -> OptionError:
    groups = [name for column in columns[:-1] for name in column.names]
    hint = nearest(text, [*groups, *columns[-1].names])
    remedy = f"The groups are {listed(groups, 20)}." if groups else "For groups, give --groups FILE."
    return OptionError(f"{option} names {text!r}, which is neither an asset nor a group.{hint} {remedy}")
