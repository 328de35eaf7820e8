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
    """Read the group of each asset.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Rows of asset and group, with a column for each classification, or a dict either way round.
    like : Panel
        The returns, whose names the file's are matched with.
    several : bool, default False
        Keep every classification, such as sector and country, and not only the first.

    Returns
    -------
    Companion
        Its values are a list of each asset's group, or None. With `several` they are a DataFrame of assets
        by classifications.
    """
    grid, notes = cells_naming(as_frame(_one_row_an_asset(source), "group"), like)
    table = read_asset_table(grid, notes, like, vocabulary.GROUPS)
    places, notes = matching.match(grid.source, table.names, like, "and so not used", None)
    columns = table.headed(vocabulary.GROUPS, _is_word) + table.unexplained(_is_word)
    if not columns:
        columns = table.unexplained(cells.is_number)

    classifications: dict[str, list[str | None]] = {}
    used: dict[str, int] = {}
    for j in dict.fromkeys(columns):
        labels, spelling_notes = _one_spelling(table.texts(j))
        groups = _by_asset(table, labels, places, like)
        if not any(groups):
            continue
        heading = table.label(j)
        if heading in classifications:
            heading = f"column {grid.column_numbers[j]}"
        classifications[heading] = groups
        used[f"classification {len(used) + 1}"] = j
        names = sorted({group for group in groups if group})
        notes += [Note("groups", f"{heading}: {listed(names, 12)}."), *spelling_notes]
    if not classifications:
        raise DataError(
            f"{grid.source} has no column that gives the assets a group. Give rows of asset,group."
        )

    frame = pd.DataFrame(classifications, like.returns.columns, dtype=object)
    for heading in frame.columns[frame.isna().any()]:
        alone = listed(frame.index[frame[heading].isna()])
        where = f" under {heading}" if len(classifications) > 1 else ""
        notes.append(Note("names", f"No group{where}, and so no group's limit: {alone}.", warn=True))
    values = frame if several else list(frame.iloc[:, 0])
    return matching.companion(values, grid.source, [*table.account(used), *notes])


@matching.explained()
def load_budgets(source: object, like: Panel, groups: pd.DataFrame | None = None) -> Companion:
    """Read the share of the risk that each asset or group should have.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Rows of a name and a budget, at any scale.
    like : Panel
        The returns, whose names the file's are matched with.
    groups : DataFrame, optional
        The values of `load_groups` with `several`. Without them, a budget can only name an asset.

    Returns
    -------
    Companion
        Its values are a dict of the budgets as they were given, by the name of an asset or a group.
    """
    labels = [] if groups is None else groups.stack().dropna().tolist()
    known_names = list(dict.fromkeys([*like.returns, *labels]))
    known = replace(like, returns=pd.DataFrame(columns=known_names))
    try:
        grid, notes = cells_naming(as_frame(source, "budget"), known)
        table = read_asset_table(grid, notes, known, vocabulary.BUDGETS)
    except matching.NoMatch as error:
        raise DataError(f"{error} Budgets for groups need --groups FILE, which names them.") from None
    column, notes = table.choose(vocabulary.BUDGETS, "budget")
    budgets = _budgets_by_name(table, column, known_names)
    total = sum(budgets.values())
    if not np.isclose(total, [1, 100], rtol=0.005).any():
        notes.append(Note("values", f"The budgets add up to {total:g}, and are scaled to 100%.", warn=True))
    return matching.companion(budgets, grid.source, [*table.account({"budget": column}), *notes])


def _budgets_by_name(table: AssetTable, column: int, known_names: list[str]) -> dict[str, float]:
    """Return the budgets under the known spelling of each name, without a row of totals."""
    places = matching.positions(table.names, known_names)
    numbers = table.numbers(column).values[:, 0]
    budgets: dict[str, float] = {}
    loose_forms = set()
    for row, text, j, budget in zip(table.rows, table.names, places, numbers, strict=True):
        if j < 0 and vocabulary.TOTAL.fullmatch(text):
            continue
        name = text if j < 0 else known_names[j]
        loose_form = matching.loose_form(name)
        if name in budgets or (j < 0 and loose_form in loose_forms):
            raise DataError(f"{table.grid.where(row)}: {name} has more than one budget. Keep one.")
        if np.isnan(budget) or budget < 0:
            raise DataError(f"{table.grid.where(row)}: give {name} a budget of 0 or more, like 0.25.")
        budgets[name] = float(budget)
        loose_forms.add(loose_form)
    return budgets


def _one_row_an_asset(source: object) -> object:
    """Turn a dict of each group's assets into rows of asset and group. Anything else stays as it is."""
    if not isinstance(source, Mapping):
        return source
    if not all(isinstance(assets, list | tuple | set) for assets in source.values()):
        return source
    rows = [(asset, group) for group, assets in source.items() for asset in assets]
    return pd.DataFrame(rows, columns=["asset", "group"])


def _is_word(text: str) -> bool:
    return not cells.is_number(text) and not date_text.is_plain(text)


def _one_spelling(labels: list[str]) -> tuple[list[str], list[Note]]:
    """Give labels that differ only in case, spacing or punctuation the commonest spelling. A+ is not A-."""
    labels = [unicodedata.normalize("NFC", label) for label in labels]
    commonest: dict[str, str] = {}
    spelling_of = {}
    for label, _ in Counter(labels).most_common():
        folded = unicodedata.normalize("NFKC", label).casefold().replace("&", "and")
        bare = re.sub(r"[\s_,]|[-./](?=\D)|\.$", "", folded)
        spelling_of[label] = commonest.setdefault(bare, label)

    notes = []
    changed = [f"{label} as {spelling}" for label, spelling in spelling_of.items() if label != spelling]
    if changed:
        text = f"Two spellings are taken to be one group: read {listed(changed)}."
        notes.append(Note("groups", text, warn=True))
    return [spelling_of[label] for label in labels], notes


def _by_asset(table: AssetTable, labels: list[str], places: Integers, like: Panel) -> list[str | None]:
    """Return the group of each asset of the panel, from the label and the place of each row."""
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
