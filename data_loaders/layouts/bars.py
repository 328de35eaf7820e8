"""Price bars told by their numbers, in any language: the high and the low bound the open and the close."""

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.formats import cells
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import Note
from data_loaders.options import ReadOptions

#: Bars have few columns. In a wider table, four that pass for a bar are assets.
WIDEST = 20
_FEWEST_ROWS = 12
_SAMPLE = 250
#: The more prices and the fewer rows, the likelier that four assets pass for a bar by chance.
_MOST_PRICES = 12


class Close(NamedTuple):
    """The column of closing prices, and the note that says how it was found."""

    column: int
    note: Note


def numeric_columns(
    table: DatedTable, rows: Integers, columns: list[int], options: ReadOptions
) -> dict[int, Floats]:
    """Return the numbers of those of `columns` that mostly hold numbers."""
    found = {j: cells.numbers_among(table.grid, rows, j, options) for j in columns}
    return {j: values for j, values in found.items() if np.isnan(values).mean() < 0.5}


def find_close(
    table: DatedTable, header: list[str], id_column: int | None, options: ReadOptions
) -> Close | None:
    """Return the column of closing prices, if the table is one of bars."""
    rows = table.rows if id_column is None else table.commonest_rows(id_column)
    others = [j for j in table.value_columns() if j != id_column]
    if not 4 <= len(others) <= WIDEST or len(rows) < _FEWEST_ROWS:
        return None
    rows = rows[-_SAMPLE:]
    columns = numeric_columns(table, rows, others, options)
    pair = _open_and_close(columns)
    if pair is None:
        return None

    dates, _ = table.dates(options)
    order = np.argsort(dates[np.searchsorted(table.rows, rows)])
    close, why = _close_of(pair, {j: values[order] for j, values in columns.items()}, header)
    text = "Read as price bars, since two columns bound two others as a high and a low do"
    if why:
        return Close(close, Note("layout", f"{text}. {header[close]} is the close: {why}."))
    doubt = f"{header[close]} is taken as the close, only by its place: {options.flag('column')} settles it"
    return Close(close, Note("layout", f"{text}. {doubt}.", warn=True))


def _open_and_close(columns: dict[int, Floats]) -> tuple[int, int] | None:
    """Return the two columns between a low and a high. Of more, as with a VWAP, the two furthest apart."""
    logs = _log_prices(columns)
    if not logs:
        return None
    n_rows = len(columns[min(logs)])
    if len(logs) > min(n_rows / 3 + 1, _MOST_PRICES):
        return None
    # Pairs of which the first is almost never above the second.
    ordered = {(a, b) for a, b in permutations(logs, 2) if np.mean(logs[a] > logs[b]) <= 0.02}
    merits = {}
    for low, high in ordered:
        inside = [j for j in logs if (low, j) in ordered and (j, high) in ordered]
        for a, b in combinations(inside, 2):
            bar = np.stack([logs[j] for j in (low, a, b, high)])
            bar = bar[:, ~np.isnan(bar).any(axis=0)]
            if bar.shape[1] >= _FEWEST_ROWS and _moves_like_a_bar(*bar):
                distance = round(float(np.mean(np.abs(bar[1] - bar[2]))), 9)
                merits[a, b] = (distance, -a, -b)
    return max(merits, key=lambda pair: merits[pair], default=None)


def _log_prices(columns: dict[int, Floats]) -> dict[int, Floats]:
    """Return the logarithms of the columns that are mostly positive and move in small steps."""
    found = {}
    for j, values in columns.items():
        if np.mean(values > 0) > 0.8:
            logs = np.log(np.where(values > 0, values, np.nan))
            if np.nanmean(np.abs(np.diff(logs))) < 0.15:
                found[j] = logs
    return found


def _moves_like_a_bar(low: Floats, first: Floats, second: Floats, high: Floats) -> bool:
    """Tell a bar from four assets that keep their order: their gaps persist, and a bar's do not."""
    height = np.mean(np.abs(high - low))
    body = np.mean(np.abs(second - first))
    move = np.mean(np.abs(np.diff(second)))
    if not (height < 5 * move and body > max(height, move) / 8):
        return False
    # Squared steps over variance: about 2 with no memory, and about 6 / n for a random walk.
    gaps = [second - first, high - first, high - second, first - low, second - low]
    ratios = [np.mean(np.diff(gap) ** 2) / (gap.var() + 1e-18) for gap in gaps]
    return bool(min(ratios) > 0.9 and np.mean(ratios) > 1.3)


def _close_of(pair: tuple[int, int], columns: dict[int, Floats], header: list[str]) -> tuple[int, str]:
    """Return which of the pair is the close, and the evidence for it ("" if there is none)."""
    for close, other in permutations(pair):
        if "open" in vocabulary.key(header[other]) or "clos" in vocabulary.key(header[close]):
            return close, "the headings say so"

    for close in pair:
        step = np.diff(columns[close])
        before = columns[close][:-1]
        for j, values in columns.items():
            for change in (step, step / before, 100 * step / before):
                if np.mean(np.abs(values[1:] - change) <= 0.05 * np.abs(change)) > 0.7:
                    return close, f"{header[j]} is its change"

    overnight = {}
    for close, other in permutations(pair):
        overnight[close] = np.nanmedian(np.abs(columns[other][1:] - columns[close][:-1]))
    nearest = min(pair, key=lambda j: overnight[j])
    if overnight[nearest] < 0.55 * max(overnight.values()):
        return nearest, "the next bar opens near it"
    return pair[1], ""
