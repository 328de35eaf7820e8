"""The values of a long table, with what CRSP and Compustat add: codes, signs, splits and delistings."""

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats
from data_loaders.formats import cells
from data_loaders.formats.cells import Numbers
from data_loaders.layouts.tables import Table
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import Options

#: What CRSP puts in a column of returns in place of one.
CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)


def read_values(table: Table, header: list[str], column: int, options: Options) -> Numbers:
    keys = [vocabulary.key(name) for name in header]

    def companion(key: str) -> Floats | None:
        return _read_column(table, header, keys.index(key), options).values if key and key in keys else None

    numbers = _read_column(table, header, column, options)
    if keys[column] in vocabulary.SIGNED_PRICES:
        _drop_signs(numbers)
    if keys[column] in vocabulary.ADJUSTMENTS:
        splits, dividends = map(companion, vocabulary.ADJUSTMENTS[keys[column]])
        _adjust(numbers, header[column], splits, dividends)
    elif vocabulary.key(options.column or "") == vocabulary.WITH_DELISTINGS:
        _add_delistings(numbers, companion("dlret"), table.grid.source, options)
    elif keys[column] == "ret" and options.column is None and (final := companion("dlret")) is not None:
        _mention_delistings(numbers, final, options)
    return numbers


def read_caps(table: Table, header: list[str], options: Options) -> tuple[Floats | None, list[Note]]:
    """Each row's market value, from a column of them or as price times shares; and where it came from."""
    keys = [vocabulary.key(name) for name in header]
    parts = [vocabulary.first_of(vocabulary.CAPS, keys)]
    if parts == [None]:
        parts = [vocabulary.first_of(words, keys) for words in (vocabulary.SIGNED_PRICES, ["shrout"])]
    columns = [j for j in parts if j is not None]
    if len(columns) < len(parts):
        return None, []
    origin = " times ".join(header[j] for j in columns)
    try:
        caps = np.abs(
            np.prod([_read_column(table, header, j, options).values[:, 0] for j in columns], axis=0)
        )
    except DataError as error:  # Most studies never use them.
        return None, [Note("market values", f"None are taken from {origin}. {error}")]
    return np.where(caps > 0, caps, np.nan), [Note("market values", f"From {origin}.")]


def _read_column(table: Table, header: list[str], j: int, options: Options) -> Numbers:
    key = vocabulary.key(header[j])
    crsp = any(vocabulary.key(name) in ("permno", "lpermno") for name in header)
    letters = crsp or key in ("ret", "retx", "dlret")
    numbers = cells.read_numbers(table.grid, table.rows, [j], [header[j]], options, letters)
    if crsp and (key == "dlret" or vocabulary.kind_of(key) == "returns") and options.units != "percent":
        coded = np.isin(numbers.values, CRSP_CODES)
        if coded.any():
            found = listed(f"{code:g}" for code in np.unique(numbers.values[coded])[::-1])
            text = f"CRSP's codes {found} in {header[j]} mean missing ({counted(coded.sum(), 'cell')})."
            numbers.notes.append(Note("missing data", text))
            numbers.values[coded] = np.nan
    return numbers


def _drop_signs(prices: Numbers) -> None:
    if negative := np.count_nonzero(prices.values < 0):
        text = f"{counted(negative, 'negative price')} (CRSP's bid-ask midpoints) read without the sign."
        prices.notes.append(Note("values", text))
        prices.values = np.abs(prices.values)


def _adjust(prices: Numbers, name: str, splits: Floats | None, dividends: Floats | None) -> None:
    ignored = []
    if splits is None:
        ignored.append("splits")
    else:
        prices.values = prices.values / np.where(splits > 0, splits, np.nan)
        prices.notes.append(Note("values", f"{name} is divided by the table's cumulative split factor."))
    # Compustat leaves the factor empty for some firms, whose prices must not vanish for that.
    if dividends is None or not (dividends > 0)[~np.isnan(prices.values)].all():
        ignored.append("dividends")
    else:
        prices.values = prices.values * dividends
        prices.notes.append(Note("values", f"{name} is multiplied by the table's total return factor."))
    if ignored:
        text = f"Returns from {name} ignore {' and '.join(ignored)}. Export total returns, such as RET."
        prices.notes.append(Note("values", text, True))


def _mention_delistings(returns: Numbers, final: Floats, options: Options) -> None:
    if known := np.count_nonzero(~np.isnan(final)):
        text = (
            f"DLRET has {counted(known, 'delisting return')}, not counted in RET. "
            f"{options.flag('column')} RET+DLRET compounds them in."
        )
        returns.notes.append(Note("values", text, True))


def _add_delistings(returns: Numbers, final: Floats | None, source: str, options: Options) -> None:
    """Without them, the last loss of a failing firm is never booked."""
    if final is None or options.units == "percent" or np.count_nonzero(returns.values < -1):
        raise DataError(f"{source}: RET+DLRET needs both columns, in decimals. Export them as CRSP has them.")
    known = ~np.isnan(final)
    returns.values = np.where(known, (1 + np.nan_to_num(returns.values)) * (1 + final) - 1, returns.values)
    text = f"{counted(known.sum(), 'delisting return')} from DLRET compounded into the RET of the same row."
    returns.notes.append(Note("values", text))
