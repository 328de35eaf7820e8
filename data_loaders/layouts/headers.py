"""Which of the rows above a table name its assets, and which name fields such as Close or Volume."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.formats.grid import spread, unescaped
from data_loaders.layouts.tables import Table, has_values
from data_loaders.messages import DataError, NoTable, listed
from data_loaders.options import Options

_FIELDS = frozenset(vocabulary.FIELDS)
_KNOWN = _FIELDS | {*vocabulary.BAR_PARTS, *vocabulary.CAPS}
_FIELD = r"adj(?:usted)?[ ._]?close|adjusted|close|open|high|low|volume|px_last|px_volume|price|return|ret"
_FLATTENED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"\('(?P<field>{_FIELD})', '(?P<name>.+)'\)",
        rf"\('(?P<name>.+)', '(?P<field>{_FIELD})'\)",
        rf"(?P<name>.+?)[ ._](?P<field>{_FIELD})",
        rf"(?P<field>{_FIELD})[ ._](?P<name>.+)",
        r"(?P<name>.+)\((?P<field>RI|PI?|UP|MV|VO|VA|DY|PE|NOSH|MTBV|P[ABHLO]|WC\d{5})\)(?:~\S+)?",
        r"(?P<name>.+) - (?P<field>tot return ind|price index|market value|turnover by v\w+|dividend yield)",
    )
]
#: Datastream's datatypes for a price, which elsewhere are tickers.
_DATATYPES = dict.fromkeys(("P", "PI", "PRICE INDEX"), "Price")


class Header(NamedTuple):
    """A name for each column of the grid, and a field for each if the table has fields."""

    names: list[str]
    fields: list[str] | None = None


def tidy(name: str) -> str:
    """Without padding, invisible marks and line breaks."""
    return " ".join((name if name.isascii() else re.sub("[\u200b\u200e\u200f\ufeff]", "", name)).split())


def has_header(table: Table) -> bool:
    return any(sum(map(bool, row)) > 1 for row in _header_rows(table))


def main_row(table: Table) -> list[str]:
    """The row that names the columns."""
    rows = _header_rows(table)
    used = table.grid.filled(table.rows[spread(len(table.rows), 30)], range(table.grid.width)).any(axis=0)
    used[table.date_column] = False

    def names(row: list[str]) -> list[str]:
        return [name for name, wanted in zip(row, used, strict=True) if name and wanted]

    def merit(row: list[str]) -> tuple[int, ...]:
        corner, n_names = vocabulary.key(row[table.date_column]), len(set(names(row)))
        full, distinct = len(names(row)) >= max(1, used.sum() / 2), n_names > 0.6 * len(names(row))
        return full, distinct, corner in vocabulary.DATES, n_names, corner in vocabulary.IDS, corner == "name"

    best = max(reversed(rows), key=merit, default=None)  # Of equals, the nearest to the numbers.
    if best is None or not names(best):
        if not used.any():
            raise NoTable(f"{table.grid.source} has dates but no numbers beside them. Check the export.")
        side = "left of" if table.grid.turned else "above"
        raise DataError(
            f"{table.grid.source} has no header: nothing {side} {table.grid.line(table.rows[0])} names the "
            "assets. Add the names there."
        )
    return best


def read_header(table: Table, main: list[str]) -> Header:
    rows = _header_rows(table)
    with_fields = [row for row in rows if _is_field_row(_without(row, table.date_column))]
    if with_fields:
        fields = _carried(with_fields[-1], table) if len(rows) > 1 else with_fields[-1]
        return Header(_asset_row([row for row in rows if row not in with_fields], fields, table), fields)
    for row in (main, *rows[-3:]):
        if (pairs := _unflatten(_without(row, table.date_column))) is not None:
            pairs.insert(table.date_column, ("", ""))
            return Header([name for name, _ in pairs], [field for _, field in pairs])
    return Header(main)


def names_fields(names: list[str]) -> bool:
    """Whether these head fields, such as Close or Date, and not assets."""
    if _is_field_row(names) or _unflatten(names) is not None:
        return True
    return not {*vocabulary.DATES[:2], *vocabulary.CALENDAR}.isdisjoint(map(str.casefold, names))


def choose_field(fields: list[str], source: str, options: Options) -> str | None:
    """The key of the field to read: the one asked for, or the best of those that every asset has."""
    counts = Counter(vocabulary.key(field) for field in fields if field)
    if options.column is not None:
        if vocabulary.key(options.column) not in counts:
            raise DataError(
                f"{source} has no column {options.column}. {options.flag('column')} may be: "
                f"{listed(dict.fromkeys(filter(None, fields)), 20)}."
            )
        return vocabulary.key(options.column)
    if options.wanted and (preferred := vocabulary.headed(options.wanted, fields)):
        return vocabulary.key(fields[preferred[0]])
    known = [field for field in vocabulary.FIELDS if field in counts]
    if not known or known[0] in vocabulary.CLOSES:
        known[:0] = sorted(filter(vocabulary.is_adjusted, counts), key=lambda field: field.index("adj"))
    known = [field for field in known if vocabulary.kind_of(field) == options.values] or known
    return max(known, key=counts.__getitem__, default=None)


def _header_rows(table: Table) -> list[list[str]]:
    rows = [row for row in list(table.above.values())[-30:] if not has_values(row, table.date_column)]
    if table.grid.separator is not None:
        rows = [list(map(unescaped, row)) for row in rows]
    titles = set(table.title_columns())
    rows = [["" if j in titles else tidy(name) for j, name in enumerate(row)] for row in rows]
    if rows and _lacks_corner(table):
        rows[-1] = ["", *rows[-1][:-1]]
    return rows


def _lacks_corner(table: Table) -> bool:
    """R's write.table, and French's text files, write no header cell above the row names."""
    lengths, last = table.grid.lengths, max(table.above)
    if lengths is None or not (lengths[table.rows] == lengths[last] + 1).all():
        return False
    if vocabulary.key(table.above[last][table.date_column]) in vocabulary.DATES:
        return False
    final = np.flatnonzero(table.grid.column_numbers == lengths[last] + 1)
    return bool(table.above[last][0] and table.grid.filled(table.rows, final).any())


def _without(row: list[str], j: int) -> list[str]:
    return row[:j] + row[j + 1 :]


def _is_field_row(row: list[str]) -> bool:
    """Whether the row names fields. LOW and OPEN are also tickers, so a few such words are not enough."""
    keys = [vocabulary.key(name) for name in row if name]
    if {"open", "high", "low"} <= set(keys) and any(map(vocabulary.kind_of, keys)):
        return True
    if _FIELDS.isdisjoint(keys):
        return False
    if min(Counter(keys).values()) > 1:  # The same fields for each asset.
        return True
    known = sum(key in _KNOWN for key in keys)
    return known > len(keys) / 2


def _unflatten(row: list[str]) -> list[tuple[str, str]] | None:
    """(name, field) from AAPL.Close, Close_AAPL, ('Close', 'AAPL') or AAPL(RI), if all are of one form."""
    row = ["" if name == "#ERROR" else name for name in row]
    for pattern in _FLATTENED:
        if any(row) and all(pattern.fullmatch(name) for name in row if name):
            matches = [pattern.fullmatch(name) for name in row]
            pairs = [(match["name"], match["field"]) if match else ("", "") for match in matches]
            pairs = [(name, _DATATYPES.get(field, field)) for name, field in pairs]
            fields = {vocabulary.key(field) for _, field in pairs if field}
            return pairs if len(fields) > 1 and fields & _FIELDS else None
    return None


def _carried(row: list[str], table: Table) -> list[str]:
    """A merged cell has its text only in its first column."""
    carried, last = [], ""
    beside = table.grid.filled([*table.above][-3:], range(table.grid.width)).any(axis=0)
    for j, name in enumerate(row):
        last = "" if j == table.date_column or not beside[j] else name or last
        carried.append(last)
    return carried


def _asset_row(rows: list[list[str]], fields: list[str], table: Table) -> list[str]:
    """The row that tells the columns of one field apart. All blank if there is none."""
    places = [j for j, field in enumerate(fields) if field and j != table.date_column]
    merits = {}
    for position, row in enumerate(rows):
        corner, names = vocabulary.key(row[table.date_column]), _carried(row, table)
        labelled = corner in vocabulary.IDS
        if not any(names) and corner not in vocabulary.DATES and table.grid.column_numbers[-1] > 0:
            names = [row[table.date_column]] * len(row)
        elif (
            corner
            and not labelled
            and corner not in vocabulary.DATES
            and len(set(fields) - {""}) == len(places)
        ):
            continue
        if all(names[j] for j in places):
            merits[len({(names[j], fields[j]) for j in places}), labelled, position] = names
    return merits[max(merits)] if merits else [""] * len(fields)
