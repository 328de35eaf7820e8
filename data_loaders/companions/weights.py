"""One thing for each asset: its group, or the weight that is held."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats
from data_loaders.companions import matching
from data_loaders.companions.asset_table import AssetTable, as_frame, cells_naming, read_asset_table
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import Options
from data_loaders.panel import Panel

_TOTALS = ("total", "sum", "grandtotal", "summe", "gesamt")


@matching.explained()
def load_groups(source: object, like: Panel) -> Companion:
    """Each asset's group, or None: from rows of asset,group, or a dict either way round."""
    if isinstance(source, Mapping) and all(isinstance(item, list | tuple | set) for item in source.values()):
        source = pd.DataFrame(
            [(a, group) for group, assets in source.items() for a in assets], columns=["asset", "group"]
        )
    table = read_asset_table(*cells_naming(as_frame(source, "group"), like), like, vocabulary.GROUPS)
    column, chosen = table.choose(vocabulary.GROUPS, list(table.columns), "group")
    name = table.grid.source
    places, notes = matching.match(name, table.names, like, "and so not used", None)
    labels = [unicodedata.normalize("NFC", text) for text in table.texts(column)]
    groups: list[str | None] = [None] * like.returns.shape[1]
    for asset, j, group in zip(table.names, places, labels, strict=True):
        # NA is North America.
        if j < 0 or (cells.is_missing(group) and group != "NA"):
            continue
        if groups[j] not in (None, group):
            raise DataError(f"{name}: {asset} is in both {groups[j]} and {group}. Give each asset one group.")
        groups[j] = group
    return matching.companion(
        groups, name, [*table.notes, *chosen, *notes, *_group_notes(groups, name, like)]
    )


def _group_notes(groups: list[str | None], source: str, like: Panel) -> Iterator[Note]:
    found = sorted(set(filter(None, groups)))
    if not found:
        raise DataError(f"{source} gives no asset a group. Give rows of asset,group.")
    yield Note("groups", f"{listed(found, 12)}.")
    if alone := [asset for asset, group in zip(like.returns.columns, groups, strict=True) if group is None]:
        yield Note("names", f"In no group, and so under no group's limit: {listed(alone)}.", True)
    keys = [unicodedata.normalize("NFKC", group).casefold().rstrip(".") for group in found]
    if alike := [group for group, key in zip(found, keys, strict=True) if keys.count(key) > 1]:
        yield Note("groups", f"Spelled almost alike, but kept apart: {listed(alike)}.", True)


@matching.explained()
def load_holdings(source: object, like: Panel) -> Companion:
    """Weights by name, from rows of asset,weight. Names that are not in the data are kept."""
    table = read_asset_table(*cells_naming(as_frame(source, "weight"), like), like, vocabulary.WEIGHTS)
    values, signed, notes = numbers_of(table, vocabulary.WEIGHTS, "weight")
    name, names = table.grid.source, np.array(table.names, dtype=object)
    unknown = matching.positions(table.names, like.returns) < 0
    totals = np.isin([vocabulary.key(n) for n in names], _TOTALS) & unknown
    if totals.any():
        notes.append(Note("left out", f"The row {listed(names[totals])} is no holding."))
    if (blank := np.isnan(values) & ~totals).any():
        notes.append(Note("left out", f"No weight, so not held: {listed(names[blank])}.", True))
    if (blank | totals).all():
        raise DataError(f"{name} holds no weight. Give rows of asset,weight.")
    names, values = names[~blank & ~totals], values[~blank & ~totals]
    places, named = matching.match(name, list(names), like, "but held", None)
    weights = pd.Series(values, np.where(places >= 0, like.returns.columns.to_numpy()[places], names))
    if weights.index.has_duplicates:
        twice = listed(weights.index[weights.index.duplicated()].unique())
        notes.append(Note("names", f"Named more than once, and added up: {twice}.", True))
    weights, scale = _as_shares(weights.groupby(level=0, sort=False).sum(), name, signed)
    return matching.companion(weights.rename("weight").rename_axis("asset"), name, [*notes, *named, *scale])


def numbers_of(table: AssetTable, words: Sequence[str], noun: str) -> tuple[Floats, bool, list[Note]]:
    """The column of numbers, whether it had percent signs, and all the notes so far."""
    numeric = [j for j in table.columns if any(map(cells.is_number, table.grid.column(j, table.rows[:200])))]
    j, notes = table.choose(words, numeric, noun)
    label = table.columns[j] or str(table.grid.column_numbers[j])
    numbers = cells.read_numbers(table.grid, table.rows, [j], [label], Options())
    return numbers.values[:, 0], numbers.signed, [*table.notes, *notes, *numbers.notes]


def _as_shares(weights: pd.Series, source: str, signed: bool) -> tuple[pd.Series, list[Note]]:
    total, notes = float(weights.sum()), []
    if not signed and abs(total - 100) <= 5:
        notes.append(Note("values", f"The weights add up to {total:g}, so they are read as percent.", True))
        weights, total = weights / 100, total / 100
    if not abs(total) <= 3:
        raise DataError(
            f"{source}: the weights add up to {total:,.6g}, as amounts or numbers of shares would. "
            "Give each as a share of the portfolio, like 0.05 or 5%."
        )
    notes.append(Note("values", f"The weights add up to {total:.1%}.", abs(total - 1) > 0.005))
    return weights, notes
