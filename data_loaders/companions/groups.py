"""The groups that each asset belongs to, and the risk budgets of assets or groups."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Integers
from data_loaders.companions import matching
from data_loaders.companions.asset_table import AssetTable, as_frame, cells_naming, read_asset_table
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.messages import DataError, Note, listed
from data_loaders.panel import Panel


@matching.explained()
def load_groups(source: object, like: Panel, several: bool = False) -> Companion:
    """Each asset's group, or None: from rows of asset,group, or a dict either way round.

    With `several`, a frame with a column for each classification, such as sector and country.
    """
    if isinstance(source, Mapping) and all(isinstance(item, list | tuple | set) for item in source.values()):
        source = pd.DataFrame(
            [(a, group) for group, assets in source.items() for a in assets], columns=["asset", "group"]
        )
    table = read_asset_table(*cells_naming(as_frame(source, "group"), like), like, vocabulary.GROUPS)
    name = table.grid.source
    places, notes = matching.match(name, table.names, like, "and so not used", None)
    columns = table.headed(vocabulary.GROUPS, _is_word) + table.unexplained(_is_word)
    found: dict[str, list[str | None]] = {}
    used: dict[str, int] = {}
    for j in dict.fromkeys(columns or table.unexplained(cells.is_number)):
        heading = (
            table.label(j) if table.columns[j] not in found else f"column {table.grid.column_numbers[j]}"
        )
        labels, merged = _one_spelling(table.texts(j))
        if any(groups := _by_asset(table, labels, places, like)):
            found[heading], used[f"classification {len(used) + 1}"] = groups, j
            notes += [Note("groups", f"{heading}: {listed(sorted(set(filter(None, groups))), 12)}."), *merged]
    if not found:
        raise DataError(f"{name} has no column that gives the assets a group. Give rows of asset,group.")
    frame = pd.DataFrame(found, like.returns.columns, dtype=object)
    for heading in frame.columns[frame.isna().any()]:
        alone = listed(frame.index[frame[heading].isna()])
        notes.append(Note("names", f"No group under {heading}, and so no group's limit: {alone}.", True))
    values = frame if several else list(frame.iloc[:, 0])
    return matching.companion(values, name, [*table.account(used), *notes])


@matching.explained()
def load_budgets(source: object, like: Panel, groups: pd.DataFrame | None = None) -> Companion:
    """A dict of budgets at any scale, by the name of an asset or of one of `groups` (see `load_groups`)."""
    labels = [] if groups is None else groups.stack().dropna().tolist()
    known = replace(like, returns=pd.DataFrame(columns=list(dict.fromkeys([*like.returns, *labels]))))
    try:
        table = read_asset_table(*cells_naming(as_frame(source, "budget"), known), known, vocabulary.BUDGETS)
    except matching.NoMatch as error:
        raise DataError(f"{error} Budgets for groups need --groups FILE, which names them.") from None
    column, notes = table.choose(vocabulary.BUDGETS, "budget")
    places, numbers = matching.positions(table.names, known.returns), table.numbers(column).values[:, 0]
    budgets: dict[str, float] = {}
    for row, text, j, budget in zip(table.rows, table.names, places, numbers, strict=True):
        if j < 0 and vocabulary.TOTAL.fullmatch(text):
            continue
        name = text if j < 0 else known.returns.columns[j]
        if name in budgets or (j < 0 and matching.positions([name], budgets)[0] >= 0):
            raise DataError(f"{table.grid.where(row)}: {name} has more than one budget. Keep one.")
        if not budget >= 0:
            raise DataError(f"{table.grid.where(row)}: give {name} a budget of 0 or more, like 0.25.")
        budgets[name] = float(budget)
    if not np.isclose(total := sum(budgets.values()), [1, 100], rtol=0.005).any():
        notes.append(Note("values", f"The budgets add up to {total:g}, and are scaled to 100%.", True))
    return matching.companion(budgets, table.grid.source, [*table.account({"budget": column}), *notes])


def _is_word(text: str) -> bool:
    return not cells.is_number(text) and not date_text.is_plain(text)


def _one_spelling(labels: list[str]) -> tuple[list[str], list[Note]]:
    """Labels that differ only in case, spacing or punctuation take the commonest spelling. A+ is not A-."""
    labels = [unicodedata.normalize("NFC", label) for label in labels]
    usual: dict[str, str] = {}
    spelled = {}
    for label, _ in Counter(labels).most_common():
        plain = unicodedata.normalize("NFKC", label).casefold().replace("&", "and")
        spelled[label] = usual.setdefault(re.sub(r"[\s_,]|[-./](?=\D)|\.$", "", plain), label)
    changed = [f"{label} as {spelling}" for label, spelling in spelled.items() if label != spelling]
    note = Note("groups", f"Two spellings are taken to be one group: read {listed(changed)}.", True)
    return [spelled[label] for label in labels], [note] if changed else []


def _by_asset(table: AssetTable, labels: list[str], places: Integers, like: Panel) -> list[str | None]:
    groups: list[str | None] = [None] * like.returns.shape[1]
    for asset, j, group in zip(table.names, places, labels, strict=True):
        if j < 0 or (cells.is_missing(group) and group != "NA"):  # NA is North America.
            continue
        if groups[j] not in (None, group):
            raise DataError(
                f"{table.grid.source}: {asset} is in both {groups[j]} and {group}. Give each asset one row, "
                "and groups that overlap a column each."
            )
        groups[j] = group
    return groups
