"""A table with a row for each asset and date: tidy tables, CRSP, Compustat."""

import re
from dataclasses import replace

import numpy as np

from data_loaders import limits, vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.formats import cells
from data_loaders.layouts import bars, corporate_actions, headers, wrds
from data_loaders.layouts.raw import Raw
from data_loaders.layouts.tables import Table
from data_loaders.layouts.wide import field_note
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import Options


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
    has_field = vocabulary.first_of((*vocabulary.FIELDS, *options.wanted, "value"), keys) is not None
    if repeats or has_field:
        named = [keys.index(word) for word in vocabulary.IDS if word in keys]
        others = [j for j in range(min(len(keys), 12)) if repeats and j != table.date_column]
        ranked = [*named, *sorted(others, key=lambda j: all(map(cells.is_number, table.sample(j))))]
        too_few = []
        for j in filter(lambda j: _holds_names(table, j, keys[j]), ranked):
            # A sector or a country has too few names to give each row of a date its own.
            if len(table.grid.distinct(j, table.rows)[0]) * n_dates >= 0.9 * len(table.rows):
                return j
            too_few.append(j)
        if too_few:
            return too_few[0]
    if options.layout == "long":
        raise DataError(f"{table.grid.source}: no column names the assets. Give {options.flag('id_column')}.")
    return None


def read_long(table: Table, header: list[str], id_column: int, options: Options, close: str | None) -> Raw:
    """`close` heads the closing prices, where only the numbers have shown the rows to be bars."""
    keys = [vocabulary.key(name) for name in header]
    delistings = vocabulary.key(options.column or "") == vocabulary.WITH_DELISTINGS
    column = _value_column(
        table, header, id_column, replace(options, column="RET" if delistings else close or options.column)
    )
    names, assets = _assets(table, header, keys, id_column)
    dates, notes = table.dates(options)
    numbers = wrds.read_values(table, header, column, options)
    values = numbers.values[:, 0]
    notes += numbers.notes
    if options.column is None:
        values, adjustment = corporate_actions.adjusted(table, header, column, values, dates, assets, options)
        notes += adjustment
    rest = [name for j, name in enumerate(header) if j not in (id_column, table.date_column)]
    layout = Note(
        "layout", f"Long: a row for each asset and date, with the assets named by {header[id_column]}."
    )
    days, matrix = _pivot(table, dates, names, assets, values, notes, options)
    caps, cap_notes = wrds.read_caps(table, header, options)
    notes = [layout, field_note(header[column], rest, options), *notes, *cap_notes]
    raw = Raw(table.grid.source, days, names, matrix, notes, header[column], "", numbers.signed, stacked=True)
    if caps is None:
        return raw
    known, by_date = ~np.isnan(caps), np.full_like(matrix, np.nan)
    by_date[np.searchsorted(days, dates[known]), assets[known]] = caps[known]
    return replace(raw, caps=Raw(raw.source, days, names, by_date, heading="market value"))


def _holds_names(table: Table, j: int, key: str) -> bool:
    texts = table.sample(j)
    if not texts or key in vocabulary.REMARKS or key in vocabulary.DATES:
        return False
    if date_text.is_plain(texts[0]) and key not in vocabulary.IDS:  # A gvkey such as 200503 is no month.
        return False
    if sum(map(cells.is_number, texts)) <= len(texts) / 2:
        return True
    if not all(re.fullmatch(r"\d+(\.0)?|\w*[A-Z]\w*", text) for text in texts):
        return False
    codes = len(table.grid.distinct(j, table.rows)[0]) <= len(table.rows) / 2
    alike = len(set(map(len, texts))) == 1 and len(texts[0]) >= 4
    return key in ("permno", "lpermno", "gvkey") or (
        codes and (key in vocabulary.IDS or table.grid.width <= 4 or alike)
    )


def _value_column(table: Table, header: list[str], id_column: int, options: Options) -> int:
    free = [j for j, name in enumerate(header) if name and j not in (id_column, table.date_column)]
    wanted = headers.choose_field([header[j] for j in free], table.grid.source, options)
    if wanted is None:
        free = [
            j for j in free if vocabulary.key(header[j]) not in (*vocabulary.IDS, *vocabulary.ROW_COUNTERS)
        ] or free
        found = [j for j in free if any(map(cells.is_number, table.sample(j)))]
        found = [j for j in found if vocabulary.key(header[j]) == "value"] or found
        found = _without_volumes(table, header, id_column, found, options) if len(found) > 1 else found
    else:
        found = [j for j in free if vocabulary.key(header[j]) == wanted]
    if len(found) != 1:
        raise DataError(
            f"{table.grid.source} has a row for each {header[id_column]} and date, but it is not clear which "
            f"column holds the returns or prices. Give {options.flag('column')}, one of: "
            f"{listed((header[j] for j in found or free), 20)}."
        )
    return found[0]


def _without_volumes(
    table: Table, header: list[str], id_column: int, columns: list[int], options: Options
) -> list[int]:
    """Without what stands beside a price. Under an unknown heading, a volume is whole and jumps about."""
    words = *vocabulary.VOLUMES, *vocabulary.SPLITS, *vocabulary.DIVIDENDS, *vocabulary.CAPS
    beside = vocabulary.headed(words, header)
    codes = table.grid.distinct(id_column, table.rows)[1]
    rows = table.rows[codes == np.bincount(codes).argmax()]
    for j, values in bars.numeric_columns(table, rows, columns, options).items():
        counts = values[values > 0]
        if len(counts) > 5 and not (values % 1 > 0).any() and np.median(abs(np.diff(np.log(counts)))) > 0.15:
            beside.append(j)
    return [j for j in columns if j not in beside]


def _assets(table: Table, header: list[str], keys: list[str], j: int) -> tuple[list[str], Integers]:
    """The names, and the position among them of each row's asset.

    They are sorted, so that the order of the rows cannot change a study's seeded subsets.
    """
    texts, codes = table.grid.distinct(j, table.rows)
    if "" in texts:
        place = table.grid.where(table.rows[(codes == texts.index("")).argmax()], header[j] or str(j + 1))
        raise DataError(f"{place}: the asset's name is missing. Fill it in, or delete the row.")
    texts = [re.sub(r"^(\d+)\.0$", r"\1", headers.tidy(text)) for text in texts]
    if keys[j] == "gvkey" and "iid" in keys:  # Compustat: a company can have several share issues.
        issues, issue = table.grid.distinct(keys.index("iid"), table.rows)
        pairs, codes = np.unique(codes * len(issues) + issue, return_inverse=True)
        texts = [f"{texts[pair // len(issues)]}-{issues[pair % len(issues)]}" for pair in pairs]
    places = {name: place for place, name in enumerate(sorted(set(texts), key=_natural_order))}
    return list(places), np.array([places[text] for text in texts])[codes]


def _natural_order(name: str) -> tuple[str, str]:
    """A2 comes before A10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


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
        _refuse_times_of_day(table, table.rows[[first, last]], names[assets[first]])
        raise DataError(
            f"{table.grid.where(table.rows[first])} and {table.grid.line(table.rows[last])}: "
            f"{names[assets[first]]} has two values on {dates[first]}, {values[first]:g} and "
            f"{values[last]:g}. Keep one, or give {options.flag('id_column')} if another column tells the "
            "assets apart."
        )
    if repeated := len(known) - np.count_nonzero(~np.isnan(matrix)):
        notes.append(
            Note("left out", f"{counted(repeated, 'row')} that only repeat an asset, date and value.")
        )
    return days, matrix.reshape(len(names), len(days)).T


def _refuse_times_of_day(table: Table, rows: Integers, name: str) -> None:
    """`rows` are two of one asset and day."""
    for j in range(table.grid.width):
        first, last = table.grid.column(j, rows)
        if first != last and (j == table.date_column or re.fullmatch(r"\d\d?:\d\d.*", first)):
            raise DataError(
                f"{table.grid.source} holds intraday data: {name} has values at both {first} and {last}. "
                "Keep each asset's last price of each day."
            )
