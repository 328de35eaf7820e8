"""A table with a row for each asset and date: tidy tables, CRSP, Compustat."""

import re

import numpy as np

from data_loaders import cells, headers, limits, stamps, vocabulary
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import Options
from data_loaders.periods import Dates, Floats, Integers
from data_loaders.raw import Raw
from data_loaders.tables import Table
from data_loaders.wide import field_note

#: What CRSP puts in a column of returns in place of one.
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)


def find_id_column(table: Table, header: list[str], options: Options) -> int | None:
    """The column that names the assets, or None if the table is not long."""
    keys = [vocabulary.key(name) if j != table.date_column else "" for j, name in enumerate(header)]
    if options.id_column is not None:
        if (found := vocabulary.first_of([vocabulary.key(options.id_column)], keys)) is None:
            raise DataError(
                f"{table.grid.source} has no column {options.id_column}. {options.flag('id_column')} may be: "
                f"{listed(filter(None, header), 20)}."
            )
        return found
    if options.layout in ("wide", "rows") or table.grid.turned:
        return None
    n_dates = len(table.grid.distinct(table.date_column, table.rows)[0])
    repeats = n_dates <= 0.75 * len(table.rows) or options.layout == "long"
    has_field = vocabulary.first_of((*vocabulary.FIELDS, "value"), keys) is not None
    if repeats or has_field:
        named = [keys.index(word) for word in vocabulary.IDS if word in keys]
        others = [j for j in range(min(len(keys), 12)) if repeats and j != table.date_column]
        for j in [*named, *sorted(others, key=lambda j: all(map(cells.is_number, table.sample(j))))]:
            if _holds_names(table, j, keys[j]):
                return j
    if options.layout == "long":
        raise DataError(f"{table.grid.source}: no column names the assets. Give {options.flag('id_column')}.")
    return None


def read_long(table: Table, header: list[str], id_column: int, options: Options) -> Raw:
    keys = [vocabulary.key(name) for name in header]
    column = _value_column(table, header, id_column, options)
    names, assets = _assets(table, header, keys, id_column)
    dates, notes = table.dates(options)
    numbers = _read_column(table, header, column, options)
    values = numbers.values[:, 0]
    notes += numbers.notes
    if keys[column] in vocabulary.SIGNED_PRICES:
        values = _crsp_prices(table, header, values, notes, options)
    elif keys[column] == "ret" and "dlret" in keys and options.column is None:
        values = _with_delistings(table, header, values, notes, options)
    rest = [name for j, name in enumerate(header) if j not in (id_column, table.date_column)]
    layout = Note(
        "layout", f"Long: a row for each asset and date, with the assets named by {header[id_column]}."
    )
    days, matrix = _pivot(table, dates, names, assets, values, notes, options)
    notes = [layout, field_note(header[column], rest, options), *notes]
    return Raw(
        table.grid.source, days, names, matrix, notes, header[column], "", numbers.signed, stacked=True
    )


def _holds_names(table: Table, j: int, key: str) -> bool:
    texts = table.sample(j)
    if not texts or key in vocabulary.REMARKS or key in vocabulary.DATES or stamps.is_plain(texts[0]):
        return False
    if sum(map(cells.is_number, texts)) <= len(texts) / 2:
        return True
    if not all(re.fullmatch(r"\d+(\.0)?|\w*[A-Z]\w*", text) for text in texts):
        return False
    codes = len(table.grid.distinct(j, table.rows)[0]) <= len(table.rows) / 2
    return codes and (key in vocabulary.IDS or table.grid.width <= 4)


def _value_column(table: Table, header: list[str], id_column: int, options: Options) -> int:
    free = [j for j, name in enumerate(header) if name and j not in (id_column, table.date_column)]
    wanted = headers.choose_field([header[j] for j in free], table.grid.source, options)
    if wanted is None:
        free = [
            j for j in free if vocabulary.key(header[j]) not in (*vocabulary.IDS, *vocabulary.ROW_COUNTERS)
        ] or free
        found = [j for j in free if any(map(cells.is_number, table.sample(j)))]
        found = [j for j in found if vocabulary.key(header[j]) == "value"] or found
    else:
        found = [j for j in free if vocabulary.key(header[j]) == wanted]
    if len(found) != 1:
        raise DataError(
            f"{table.grid.source} has a row for each {header[id_column]} and date, but it is not clear which "
            f"column holds the returns or prices. Give {options.flag('column')}, one of: "
            f"{listed((header[j] for j in found or free), 20)}."
        )
    return found[0]


def _assets(table: Table, header: list[str], keys: list[str], j: int) -> tuple[list[str], Integers]:
    """The names in order of appearance, and the position among them of each row's asset."""
    texts, codes = table.grid.distinct(j, table.rows)
    if "" in texts:
        place = table.grid.where(table.rows[(codes == texts.index("")).argmax()], header[j] or str(j + 1))
        raise DataError(f"{place}: the asset's name is missing. Fill it in, or delete the row.")
    texts = [re.sub(r"^(\d+)\.0$", r"\1", headers.tidy(text)) for text in texts]
    if keys[j] == "gvkey" and "iid" in keys:  # Compustat: a company can have several share issues.
        issues, issue = table.grid.distinct(keys.index("iid"), table.rows)
        pairs, codes = np.unique(codes * len(issues) + issue, return_inverse=True)
        texts = [f"{texts[pair // len(issues)]}-{issues[pair % len(issues)]}" for pair in pairs]
    places = {name: place for place, name in enumerate(dict.fromkeys(texts))}
    return list(places), np.array([places[text] for text in texts])[codes]


def _read_column(table: Table, header: list[str], j: int, options: Options) -> cells.Numbers:
    keys = {vocabulary.key(name) for name in header}
    key = vocabulary.key(header[j])
    crsp = not keys.isdisjoint(("permno", "lpermno"))
    letters = crsp or key in ("ret", "retx", "dlret")
    numbers = cells.read_numbers(table.grid, table.rows, [j], [header[j]], options, letters)
    if crsp and (key == "dlret" or vocabulary.kind_of(key) == "returns") and options.units != "percent":
        coded = np.isin(numbers.values, _CRSP_CODES)
        if coded.any():
            found = listed(f"{code:g}" for code in np.unique(numbers.values[coded])[::-1])
            text = (
                f"CRSP's codes {found} in {header[j]} are read as missing ({counted(coded.sum(), 'cell')})."
            )
            numbers.notes.append(Note("missing data", text))
            numbers.values[coded] = np.nan
    return numbers


def _crsp_prices(
    table: Table, header: list[str], prices: Floats, notes: list[Note], options: Options
) -> Floats:
    if negative := np.count_nonzero(prices < 0):
        text = f"{counted(negative, 'negative price')}, CRSP's mark for a bid-ask midpoint, read without the sign."
        notes.append(Note("values", text))
    j = vocabulary.first_of(["cfacpr"], [vocabulary.key(name) for name in header])
    if j is None:
        notes.append(Note("values", "CRSP's prices ignore splits and dividends. Export RET instead.", True))
        return np.abs(prices)
    factor = _read_column(table, header, j, options).values[:, 0]
    notes.append(
        Note("values", f"Prices are divided by {header[j]} for splits. They ignore dividends.", True)
    )
    return np.abs(prices) / np.where(factor > 0, factor, np.nan)


def _with_delistings(
    table: Table, header: list[str], returns: Floats, notes: list[Note], options: Options
) -> Floats:
    """Without them, the last loss of a failing firm is never booked."""
    j = [vocabulary.key(name) for name in header].index("dlret")
    final = _read_column(table, header, j, options).values[:, 0]
    known = ~np.isnan(final)
    if not known.any():
        return returns
    if options.units == "percent" or np.count_nonzero(returns < -1):
        text = f"{header[j]} is not used, as the returns are not CRSP's decimals."
        notes.append(Note("values", text, True))
        return returns
    text = (
        f"{counted(known.sum(), 'delisting return')} from {header[j]} compounded into the return of the same "
        f"row. {options.flag('column')} RET leaves them out."
    )
    notes.append(Note("values", text, True))
    return np.where(known, (1 + np.nan_to_num(returns)) * (1 + final) - 1, returns)


def _pivot(
    table: Table,
    dates: Dates,
    names: list[str],
    assets: Integers,
    values: Floats,
    notes: list[Note],
    options: Options,
) -> tuple[Dates, Floats]:
    days = np.unique(dates)
    limits.check_shape(f"{table.grid.source}, as dates by assets,", len(days), len(names))
    known = np.flatnonzero(~np.isnan(values))
    places = assets[known] * len(days) + np.searchsorted(days, dates[known])
    matrix = np.full(len(days) * len(names), np.nan)
    matrix[places] = values[known]
    if (clashes := np.flatnonzero(matrix[places] != values[known])).size:
        first, last = known[clashes[0]], known[places == places[clashes[0]]][-1]
        raise DataError(
            f"{table.grid.where(table.rows[first])} and {table.grid.line(table.rows[last])}: {names[assets[first]]} "
            f"has two values on {dates[first]}, {values[first]:g} and {values[last]:g}. Keep one, or give "
            f"{options.flag('id_column')} if another column tells the assets apart."
        )
    if repeated := len(known) - np.count_nonzero(~np.isnan(matrix)):
        notes.append(
            Note("left out", f"{counted(repeated, 'row')} that only repeat an asset, date and value.")
        )
    return days, matrix.reshape(len(names), len(days)).T
