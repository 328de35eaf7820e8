"""Which column of a long table names the assets, and which holds their values."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.formats import cells
from data_loaders.layouts import bars, headers, repeats
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import DataError, listed
from data_loaders.options import ReadOptions

#: A column under one of these words names a security, and not a fund or a portfolio that holds several.
_CODES = ("ticker", "symbol", "isin", "sedol", "cusip", "ric", "code", "stkcd")
_BESIDE_PRICES = (*vocabulary.VOLUMES, *vocabulary.SPLITS, *vocabulary.DIVIDENDS, *vocabulary.CAPS)


def find_id_column(table: DatedTable, header: list[str], options: ReadOptions) -> int | None:
    """Return the column that names the assets, or None if the table is not long."""
    keys = [vocabulary.key(name) for name in header]
    keys[table.date_column] = ""
    if options.id_column is not None:
        if vocabulary.key(options.id_column) not in keys:
            raise DataError(
                f"{table.grid.source} has no column {options.id_column}. {options.flag('id_column')} may be: "
                f"{listed(filter(None, header), 20)}."
            )
        return keys.index(vocabulary.key(options.id_column))
    if options.layout in ("wide", "rows") or table.grid.turned:
        return None

    n_dates = _n_distinct(table, table.date_column)
    dates_repeat = n_dates <= 0.75 * len(table.rows) or options.layout == "long"
    has_field = vocabulary.first_of((*vocabulary.FIELDS, *options.wanted, "value"), keys) is not None
    if not dates_repeat and not has_field:
        return _constant_code(table, header, options)

    ranked = [keys.index(word) for word in vocabulary.IDS if word in keys]
    if dates_repeat:
        others = [j for j in range(min(len(keys), 12)) if j != table.date_column]
        ranked += sorted(others, key=lambda j: all(map(cells.is_number, table.sample(j))))
    too_few: list[int] = []
    for j in ranked:
        if not _holds_names(table, j, keys[j]):
            continue
        if keys[j] == "series" and any(keys[k] in _CODES for k in too_few):
            continue  # It tells the lines of one symbol apart.
        # A sector or a country has too few names to give each row of a date its own.
        if _n_distinct(table, j) * n_dates >= 0.9 * len(table.rows):
            return j
        too_few.append(j)
    if too_few:
        return too_few[0]
    if options.layout == "long":
        raise DataError(f"{table.grid.source}: no column names the assets. Give {options.flag('id_column')}.")
    return None


def find_value_column(table: DatedTable, header: list[str], id_column: int, options: ReadOptions) -> int:
    """Return the column of returns or prices, and refuse to guess between several."""
    free = [j for j in table.value_columns() if header[j] and j != id_column]
    wanted = headers.choose_field([header[j] for j in free], table.grid.source, options)
    if wanted is not None:
        found = [j for j in free if vocabulary.key(header[j]) == wanted]
    else:
        labels = (*vocabulary.IDS, *vocabulary.ROW_COUNTERS)
        free = [j for j in free if vocabulary.key(header[j]) not in labels] or free
        found = _unheaded_values(table, header, id_column, free, options)
    if len(found) == 1:
        return found[0]

    rows = "on one date only" if _n_distinct(table, table.date_column) == 1 else "and date"
    text = (
        f"{table.grid.source} has a row for each {header[id_column]} {rows}, but it is not clear which "
        f"column holds the returns or prices. Give {options.flag('column')}, one of: "
        f"{listed((header[j] for j in found or free), 20)}."
    )
    if _n_distinct(table, id_column) == 1:
        text += f" If each of them is an asset, give {options.flag('layout')} wide."
    raise DataError(text)


def _n_distinct(table: DatedTable, j: int) -> int:
    texts, _ = table.grid.distinct(j, table.rows)
    return len(texts)


def _constant_code(table: DatedTable, header: list[str], options: ReadOptions) -> int | None:
    """Return the column that repeats one security's code on every row, beside its prices.

    Price bars are left to the reader of wide tables, which names them after their file.
    """
    if table.grid.width > bars.WIDEST or len(table.rows) <= 3:
        return None
    headed = vocabulary.headed(_CODES, header)
    has_one_close = len([heading for heading in header if _says_close(heading)]) == 1
    for j in dict.fromkeys([*headed, *table.value_columns()]):
        sample = set(table.sample(j))
        if len(sample) != 1 or j == table.date_column or _n_distinct(table, j) > 1:
            continue
        if _is_code(sample.pop(), is_headed=j in headed, beside_close=has_one_close):
            are_bars = headers.read_header(table, header).fields or bars.find_close(
                table, header, None, options
            )
            return None if are_bars else j
    return None


def _is_code(text: str, is_headed: bool, beside_close: bool) -> bool:
    """Say whether constant text names a security. A word may also be a currency, a fund or a remark."""
    if text in vocabulary.CURRENCIES or repeats.is_time_of_day(text):
        return False
    if cells.is_number(text):
        return is_headed and len(text) >= 4
    if is_headed:
        return True
    return not date_text.is_plain(text) and (beside_close or not cells.is_wordy(text))


def _holds_names(table: DatedTable, j: int, key: str) -> bool:
    """Say whether a column holds words, or whole numbers that are codes."""
    texts = table.sample(j)
    if not texts or key in vocabulary.REMARKS or key in vocabulary.DATES:
        return False
    if date_text.is_plain(texts[0]) and key not in vocabulary.IDS:  # A gvkey such as 200503 is no month.
        return False
    numbers = [text for text in texts if cells.is_number(text)]
    if len(numbers) <= len(texts) / 2:
        return True
    if not all(re.fullmatch(r"\d+(\.0)?|\w*[A-Z]\w*", text) for text in texts):
        return False
    if key in ("permno", "lpermno", "gvkey"):
        return True
    recur = _n_distinct(table, j) <= len(table.rows) / 2
    have_one_length = len({len(text) for text in texts}) == 1 and len(texts[0]) >= 4
    return recur and (key in vocabulary.IDS or table.grid.width <= 4 or have_one_length)


def _unheaded_values(
    table: DatedTable, header: list[str], id_column: int, columns: list[int], options: ReadOptions
) -> list[int]:
    """Return the columns that may hold the values, where no heading is exactly that of a known field."""
    found = [j for j in columns if any(map(cells.is_number, table.sample(j)))]
    found = [j for j in found if vocabulary.key(header[j]) == "value"] or found
    if len(found) > 1:
        found = _without_volumes(table, header, id_column, found, options)
    closes = [j for j in found if _says_close(header[j])]
    return closes if len(closes) == 1 and not options.wanted else found


def _says_close(heading: str) -> bool:
    """Say whether a heading is like Data.CLOSE, and not like Prev Close."""
    words = set(vocabulary.words_of(heading))
    return bool(words & {"close", "closing"}) and words.isdisjoint(("pre", "prev", "previous", "prior"))


def _without_volumes(
    table: DatedTable, header: list[str], id_column: int, columns: list[int], options: ReadOptions
) -> list[int]:
    """Leave out what stands beside a price. Under an unknown heading, a volume is whole and jumps about."""
    beside = vocabulary.headed(_BESIDE_PRICES, header)
    rows = table.commonest_rows(id_column)
    for j, values in bars.numeric_columns(table, rows, columns, options).items():
        counts = values[values > 0]
        are_whole = not (values % 1 > 0).any()
        if len(counts) > 5 and are_whole and np.median(abs(np.diff(np.log(counts)))) > 0.15:
            beside.append(j)
    return [j for j in columns if j not in beside]
