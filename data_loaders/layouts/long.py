"""A table with a row for each asset and date: tidy tables, CRSP, Compustat."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from data_loaders import limits, vocabulary
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.formats import cells
from data_loaders.layouts import corporate_actions, headers, repeats, wrds
from data_loaders.layouts.long_columns import find_value_column
from data_loaders.layouts.raw import Raw
from data_loaders.layouts.tables import DatedTable
from data_loaders.layouts.wide import field_note
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import ReadOptions


class _Entries(NamedTuple):
    """What each row of the table says."""

    dates: Dates
    #: Positions among `names`.
    assets: Integers
    values: Floats
    names: list[str]


def read_long(
    table: DatedTable, header: list[str], id_column: int, options: ReadOptions, close: str | None
) -> Raw:
    """Read a row for each asset and date. `close` heads the closes, where only the numbers showed bars."""
    wanted = close or options.column
    if vocabulary.key(options.column or "") == vocabulary.WITH_DELISTINGS:
        wanted = "RET"
    column = find_value_column(table, header, id_column, replace(options, column=wanted))
    names, assets = _assets(table, header, id_column)
    dates, date_notes = table.dates(options)
    numbers = wrds.read_values(table, header, column, options)
    values = numbers.values[:, 0]

    fields = [header[j] for j in table.value_columns() if j != id_column]
    layout = f"Long: a row for each asset and date, with the assets named by {header[id_column]}."
    notes = [Note("layout", layout), field_note(header[column], fields, options), *date_notes, *numbers.notes]
    if options.column is None:
        values, adjustment_notes = corporate_actions.adjusted(
            table, header, column, values, dates, assets, options
        )
        notes += adjustment_notes

    days, matrix = _pivot(table, header, _Entries(dates, assets, values, names), options)
    n_repeated = np.count_nonzero(~np.isnan(values)) - np.count_nonzero(~np.isnan(matrix))
    if n_repeated:
        text = f"{counted(n_repeated, 'row')} that only repeat an asset, date and value."
        notes.append(Note("left out", text))
    caps, cap_notes = wrds.read_caps(table, header, options)
    notes += cap_notes
    raw = Raw(
        table.grid.source, days, names, matrix, notes, header[column], signed=numbers.signed, stacked=True
    )
    if caps is None:
        return raw
    known = ~np.isnan(caps)
    caps_by_date = np.full_like(matrix, np.nan)
    caps_by_date[np.searchsorted(days, dates[known]), assets[known]] = caps[known]
    return replace(raw, caps=Raw(raw.source, days, names, caps_by_date, heading="market value"))


def _assets(table: DatedTable, header: list[str], j: int) -> tuple[list[str], Integers]:
    """Return the names in column `j`, and the position among them of each row's asset.

    They are sorted, so that the order of the rows cannot change a study's seeded subsets.
    """
    texts, codes = table.grid.distinct(j, table.rows)
    if "" in texts:
        row = table.rows[(codes == texts.index("")).argmax()]
        place = table.grid.where(row, header[j] or str(j + 1))
        raise DataError(f"{place}: the asset's name is missing. Fill it in, or delete the row.")
    texts = [re.sub(r"^(\d+)\.0$", r"\1", headers.tidy(text)) for text in texts]
    keys = [vocabulary.key(name) for name in header]
    if keys[j] == "gvkey" and "iid" in keys:  # Compustat: a company can have several share issues.
        issues, issue_codes = table.grid.distinct(keys.index("iid"), table.rows)
        pairs, codes = np.unique(codes * len(issues) + issue_codes, return_inverse=True)
        texts = [f"{texts[pair // len(issues)]}-{issues[pair % len(issues)]}" for pair in pairs]
    names = sorted(set(texts), key=_natural_order)
    places = {name: place for place, name in enumerate(names)}
    return names, np.array([places[text] for text in texts])[codes]


def _natural_order(name: str) -> tuple[str, str]:
    """Return a key by which A2 comes before A10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _pivot(
    table: DatedTable, header: list[str], entries: _Entries, options: ReadOptions
) -> tuple[Dates, Floats]:
    """Return the different dates, and the values as dates by assets. Two values for one cell are refused."""
    days = np.unique(entries.dates)
    n_assets = len(entries.names)
    limits.check_pivot(f"{table.grid.source}, as dates by assets,", len(table.rows), len(days), n_assets)
    known = np.flatnonzero(~np.isnan(entries.values))
    places = entries.assets[known] * len(days) + np.searchsorted(days, entries.dates[known])
    matrix = np.full(len(days) * n_assets, np.nan)
    matrix[places] = entries.values[known]
    # Of several rows for one cell, the last has been kept.
    clashes = np.flatnonzero(matrix[places] != entries.values[known])
    if clashes.size:
        last = known[places == places[clashes[0]]][-1]
        raise _clash(table, header, entries, known[clashes[0]], last, options)
    return days, matrix.reshape(n_assets, len(days)).T


def _clash(
    table: DatedTable, header: list[str], entries: _Entries, first: int, last: int, options: ReadOptions
) -> DataError:
    """Return the refusal of two entries for one asset and day, which says what tells their rows apart."""
    grid = table.grid
    name = entries.names[entries.assets[first]]
    rows = table.rows[[first, last]]
    differing = {}
    for j, (one, other) in enumerate(zip(grid.row(rows[0]), grid.row(rows[1]), strict=True)):
        if one == other:
            continue
        if j == table.date_column or repeats.is_time_of_day(one):
            return DataError(
                f"{grid.source} holds intraday data: {name} has values at both {one} and {other}. "
                "Keep each asset's last price of each day."
            )
        differing[j] = f"{one or 'empty'} and {other or 'empty'}"

    remedy = f"Keep one, or give {options.flag('id_column')} if another column tells the assets apart."
    labels = [j for j in differing if header[j] and _holds_labels(table, j, len(entries.names))]
    if labels:
        differences = listed(f"{header[j]} ({differing[j]})" for j in labels)
        remedy = (
            f"The rows differ in {differences}. Keep one kind of row, or add what differs to the names, or "
            f"give {options.flag('id_column')} if another column alone names the assets."
        )
    return DataError(
        f"{grid.where(rows[0])} and {grid.line(rows[1])}: {name} has two values on {entries.dates[first]}, "
        f"{entries.values[first]:g} and {entries.values[last]:g}. {remedy}"
    )


def _holds_labels(table: DatedTable, j: int, n_assets: int) -> bool:
    """Say whether a column holds words, or whole numbers that are too few to be measurements."""
    texts, _ = table.grid.distinct(j, table.rows)
    texts = [text for text in texts if not cells.is_missing(text)]
    if not any(map(cells.is_number, texts[:50])):
        return True
    return len(texts) <= min(2 * n_assets, len(table.rows) / 4) and all(text.isalnum() for text in texts)
