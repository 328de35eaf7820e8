"""The values of a long table, with what CRSP and Compustat add: codes, signs, splits and delistings."""

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats
from data_loaders.formats import cells
from data_loaders.formats.cells import Numbers
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import ReadOptions

#: What CRSP puts in a column of returns in place of one.
CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)


def read_values(table: DatedTable, header: list[str], column: int, options: ReadOptions) -> Numbers:
    """Read a column of returns or prices, adjusted by the columns that CRSP or Compustat put beside it."""
    keys = [vocabulary.key(name) for name in header]

    def beside(key: str) -> Floats | None:
        if not key or key not in keys:
            return None
        return _read_column(table, header, keys.index(key), options).values

    field = keys[column]
    numbers = _read_column(table, header, column, options)
    if field in vocabulary.SIGNED_PRICES:
        _drop_signs(numbers)
    if field in vocabulary.ADJUSTMENTS:
        splits, dividends = vocabulary.ADJUSTMENTS[field]
        _adjust(numbers, header[column], beside(splits), beside(dividends))
    elif vocabulary.key(options.column or "") == vocabulary.WITH_DELISTINGS:
        _add_delistings(numbers, beside("dlret"), table.grid.source, options)
    elif field == "ret" and options.column is None:
        _mention_delistings(numbers, beside("dlret"), options)
    return numbers


def read_caps(table: DatedTable, header: list[str], options: ReadOptions) -> tuple[Floats | None, list[Note]]:
    """Return each row's market value, from a column of them or as price times shares, and say which."""
    keys = [vocabulary.key(name) for name in header]
    cap = vocabulary.first_of(vocabulary.CAPS, keys)
    price = vocabulary.first_of(vocabulary.SIGNED_PRICES, keys)
    if cap is not None:
        columns = [cap]
    elif price is not None and "shrout" in keys:
        columns = [price, keys.index("shrout")]
    else:
        return None, []
    origin = " times ".join(header[j] for j in columns)
    try:
        factors = [_read_column(table, header, j, options).values[:, 0] for j in columns]
    except DataError as error:  # Most studies never use them.
        return None, [Note("market values", f"None are taken from {origin}. {error}")]
    caps = np.abs(np.prod(factors, axis=0))
    return np.where(caps > 0, caps, np.nan), [Note("market values", f"From {origin}.")]


def _read_column(table: DatedTable, header: list[str], j: int, options: ReadOptions) -> Numbers:
    """Read a column of numbers, in which CRSP's letters and negative codes mean missing."""
    key = vocabulary.key(header[j])
    is_crsp = any(vocabulary.key(name) in ("permno", "lpermno") for name in header)
    letters = is_crsp or key in ("ret", "retx", "dlret")
    numbers = cells.read_numbers(table.grid, table.rows, [j], [header[j]], options, letters)
    are_returns = key == "dlret" or vocabulary.kind_of(key) == "returns"
    if is_crsp and are_returns and options.units != "percent":
        coded = np.isin(numbers.values, CRSP_CODES)
        if coded.any():
            found = listed(f"{code:g}" for code in np.unique(numbers.values[coded])[::-1])
            text = f"CRSP's codes {found} in {header[j]} mean missing ({counted(coded.sum(), 'cell')})."
            numbers.notes.append(Note("missing data", text))
            numbers.values[coded] = np.nan
    return numbers


def _drop_signs(prices: Numbers) -> None:
    n_negative = np.count_nonzero(prices.values < 0)
    if n_negative:
        text = f"{counted(n_negative, 'negative price')} (CRSP's bid-ask midpoints) read without the sign."
        prices.notes.append(Note("values", text))
        prices.values = np.abs(prices.values)


def _adjust(prices: Numbers, name: str, splits: Floats | None, dividends: Floats | None) -> None:
    """Apply the cumulative factors for splits and dividends, and warn of those that the table lacks."""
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
        prices.notes.append(Note("values", text, warn=True))


def _mention_delistings(returns: Numbers, final: Floats | None, options: ReadOptions) -> None:
    n_known = 0 if final is None else np.count_nonzero(~np.isnan(final))
    if n_known:
        text = (
            f"DLRET has {counted(n_known, 'delisting return')}, not counted in RET. "
            f"{options.flag('column')} RET+DLRET compounds them in."
        )
        returns.notes.append(Note("values", text, warn=True))


def _add_delistings(returns: Numbers, final: Floats | None, source: str, options: ReadOptions) -> None:
    """Compound the delisting returns in. Without them, the last loss of a failing firm is never booked."""
    if final is None or options.units == "percent" or np.count_nonzero(returns.values < -1):
        raise DataError(f"{source}: RET+DLRET needs both columns, in decimals. Export them as CRSP has them.")
    known = ~np.isnan(final)
    returns.values = np.where(known, (1 + np.nan_to_num(returns.values)) * (1 + final) - 1, returns.values)
    text = f"{counted(known.sum(), 'delisting return')} from DLRET compounded into the RET of the same row."
    returns.notes.append(Note("values", text))
