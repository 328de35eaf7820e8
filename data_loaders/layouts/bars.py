"""Price bars told by their numbers, in any language: the high and the low bound the open and the close."""

from itertools import combinations, permutations

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.formats import cells
from data_loaders.layouts.tables import Table
from data_loaders.messages import Note
from data_loaders.options import Options

#: Bars have few columns. In a wider table, four that pass for a bar are assets.
WIDEST = 20
_FEWEST_ROWS, _SAMPLE = 12, 250
#: The more prices and the fewer rows, the likelier that four assets pass for a bar by chance.
_MOST_PRICES = 12


def numeric_columns(table: Table, rows: Integers, columns: list[int], options: Options) -> dict[int, Floats]:
    """Those that mostly hold numbers."""
    found = {j: cells.numbers_among(table.grid, rows, j, options) for j in columns}
    return {j: values for j, values in found.items() if np.isnan(values).mean() < 0.5}


def find_close(
    table: Table, header: list[str], id_column: int | None, options: Options
) -> tuple[int, Note] | None:
    """The column of closing prices, if the table is one of bars."""
    rows = table.rows
    if id_column is not None:
        codes = table.grid.distinct(id_column, rows)[1]
        rows = rows[codes == np.bincount(codes).argmax()]
    others = [j for j in range(table.grid.width) if j not in (table.date_column, id_column)]
    if not 4 <= len(others) <= WIDEST or len(rows) < _FEWEST_ROWS:
        return None
    columns = numeric_columns(table, rows[-_SAMPLE:], others, options)
    if (pair := _open_and_close(columns)) is None:
        return None
    order = np.argsort(table.dates(options)[0][np.searchsorted(table.rows, rows[-_SAMPLE:])])
    close, why = _close_of(pair, {j: values[order] for j, values in columns.items()}, header)
    text = "Read as price bars, since two columns bound two others as a high and a low do"
    if why:
        return close, Note("layout", f"{text}. {header[close]} is the close: {why}.")
    doubt = f"{header[close]} is taken as the close, only by its place: {options.flag('column')} settles it"
    return close, Note("layout", f"{text}. {doubt}.", True)


def _open_and_close(columns: dict[int, Floats]) -> tuple[int, int] | None:
    """The two columns between a low and a high. If there are more, such as a VWAP, the two furthest apart."""
    logs = {j: np.log(np.where(x > 0, x, np.nan)) for j, x in columns.items() if np.mean(x > 0) > 0.8}
    prices = [j for j, x in logs.items() if np.nanmean(np.abs(np.diff(x))) < 0.15]
    if len(prices) > min(len(next(iter(logs.values()), ())) / 3 + 1, _MOST_PRICES):
        return None
    under = {(a, b) for a, b in permutations(prices, 2) if np.mean(logs[a] > logs[b]) <= 0.02}
    found = {}
    for low, high in under:
        inside = [j for j in prices if (low, j) in under and (j, high) in under]
        for a, b in combinations(inside, 2):
            bar = np.stack([logs[j] for j in (low, a, b, high)])
            bar = bar[:, ~np.isnan(bar).any(axis=0)]
            if bar.shape[1] >= _FEWEST_ROWS and _moves_like_a_bar(*bar):
                found[a, b] = (round(float(np.mean(np.abs(bar[1] - bar[2]))), 9), -a, -b)
    return max(found, key=found.__getitem__, default=None)


def _moves_like_a_bar(low: Floats, first: Floats, second: Floats, high: Floats) -> bool:
    """Four assets can also keep their order, but the gaps between them persist, and a bar's do not."""
    spread, body, move = (np.mean(np.abs(x)) for x in (high - low, second - first, np.diff(second)))
    if not (spread < 5 * move and body > max(spread, move) / 8):
        return False
    # Squared steps over variance: about 2 with no memory, and about 6 / n for a random walk.
    distances = second - first, high - first, high - second, first - low, second - low
    ratios = [np.mean(np.diff(x) ** 2) / (x.var() + 1e-18) for x in distances]
    return bool(min(ratios) > 0.9 and np.mean(ratios) > 1.3)


def _close_of(pair: tuple[int, int], columns: dict[int, Floats], header: list[str]) -> tuple[int, str]:
    """Which of the pair is the close, and the evidence for it ("" if there is none)."""
    for close, other in (pair, pair[::-1]):
        if "open" in vocabulary.key(header[other]) or "clos" in vocabulary.key(header[close]):
            return close, "the headings say so"
    for close in pair:
        step = np.diff(columns[close])
        changes = step, step / columns[close][:-1], 100 * step / columns[close][:-1]
        for j, values in columns.items():
            if any(np.mean(np.abs(values[1:] - x) <= 0.05 * np.abs(x)) > 0.7 for x in changes):
                return close, f"{header[j]} is its change"
    overnight = {a: np.nanmedian(np.abs(columns[b][1:] - columns[a][:-1])) for a, b in (pair, pair[::-1])}
    close = min(pair, key=overnight.__getitem__)
    if overnight[close] < 0.55 * max(overnight.values()):
        return close, "the next bar opens near it"
    return pair[1], ""
