"""Which of the rows above a table name its assets, and which name fields such as Close or Volume."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.formats.grid import spread, unescaped
from data_loaders.layouts.tables import DatedTable, has_values
from data_loaders.messages import DataError, NoTable, listed
from data_loaders.options import ReadOptions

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
    """Remove padding, invisible marks and line breaks from a name."""
    if not name.isascii():
        name = re.sub("[\u200b\u200e\u200f\ufeff]", "", name)
    return " ".join(name.split())


def has_header(table: DatedTable) -> bool:
    """Say whether a row above the table has more than one word. A title fills one cell."""
    return any(len(row) - row.count("") > 1 for row in _header_rows(table))


def main_row(table: DatedTable) -> list[str]:
    """Return the row that names the columns."""
    grid = table.grid
    is_used = grid.filled(table.rows[spread(len(table.rows), 30)], range(grid.width)).any(axis=0)
    is_used[table.date_column] = False

    def names_in(row: list[str]) -> list[str]:
        return [name for name, used in zip(row, is_used, strict=True) if name and used]

    def merit(row: list[str]) -> tuple[int, ...]:
        """Return a key by which the likelier of two rows of names is the greater."""
        corner = vocabulary.key(row[table.date_column])
        names = names_in(row)
        n_distinct = len(set(names))
        is_full = len(names) >= max(1, is_used.sum() / 2)
        are_distinct = n_distinct > 0.6 * len(names)
        heads_dates = corner in vocabulary.DATES
        return is_full, are_distinct, heads_dates, n_distinct, corner in vocabulary.IDS, corner == "name"

    # Of equals, the nearest to the numbers is taken.
    best = max(reversed(_header_rows(table)), key=merit, default=None)
    if best is not None and names_in(best):
        return best
    if not is_used.any():
        raise NoTable(f"{grid.source} has dates but no numbers beside them. Check the export.")
    side = "left of" if grid.turned else "above"
    raise DataError(
        f"{grid.source} has no header: nothing {side} {grid.line(table.rows[0])} names the assets. "
        "Add the names there."
    )


def read_header(table: DatedTable, main: list[str]) -> Header:
    """Find fields such as Close, in a row of their own or joined to the names. `main` is the `main_row`."""
    rows = _header_rows(table)
    field_rows = [row for row in rows if _is_field_row(_without(row, table.date_column))]
    if field_rows:
        fields = _carried(field_rows[-1], table) if len(rows) > 1 else field_rows[-1]
        other_rows = [row for row in rows if row not in field_rows]
        return Header(_asset_row(other_rows, fields, table), fields)
    for row in (main, *rows[-3:]):
        pairs = _unflatten(_without(row, table.date_column))
        if pairs is not None:
            pairs.insert(table.date_column, ("", ""))
            return Header([name for name, _ in pairs], [field for _, field in pairs])
    return Header(main)


def names_fields(names: list[str]) -> bool:
    """Say whether these head fields, such as Close or Date, and not assets."""
    if _is_field_row(names) or _unflatten(names) is not None:
        return True
    date_words = {"date", "dates", *vocabulary.CALENDAR}
    return any(name.casefold() in date_words for name in names)


def choose_field(fields: list[str], source: str, options: ReadOptions) -> str | None:
    """Return the key of the field to read: the one asked for, or the best of those that every asset has."""
    counts = Counter(vocabulary.key(field) for field in fields if field)
    if options.column is not None:
        if vocabulary.key(options.column) not in counts:
            raise DataError(
                f"{source} has no column {options.column}. {options.flag('column')} may be: "
                f"{listed(dict.fromkeys(filter(None, fields)), 20)}."
            )
        return vocabulary.key(options.column)
    preferred = vocabulary.headed(options.wanted, fields) if options.wanted else []
    if preferred:
        return vocabulary.key(fields[preferred[0]])

    known = [field for field in vocabulary.FIELDS if field in counts]
    if not known or known[0] in vocabulary.CLOSES:
        adjusted = [field for field in counts if vocabulary.is_adjusted(field)]
        known = sorted(adjusted, key=lambda field: field.index("adj")) + known
    of_asked_kind = [field for field in known if vocabulary.kind_of(field) == options.values]
    return max(of_asked_kind or known, key=lambda field: counts[field], default=None)


def _header_rows(table: DatedTable) -> list[list[str]]:
    """Return the rows of words above the table, tidied, with each name above its own column."""
    titles = set(table.title_columns())
    rows = []
    for row in list(table.above.values())[-30:]:
        if has_values(row, table.date_column):
            continue
        if table.grid.separator is not None:
            row = [unescaped(name) for name in row]
        rows.append(["" if j in titles else tidy(name) for j, name in enumerate(row)])
    if rows and _lacks_corner(table):
        rows[-1] = ["", *rows[-1][:-1]]
    return rows


def _lacks_corner(table: DatedTable) -> bool:
    """Say whether the header has no cell above the dates, as with R's write.table and French's text files."""
    lengths = table.grid.lengths
    last = max(table.above)
    if lengths is None or not (lengths[table.rows] == lengths[last] + 1).all():
        return False
    if vocabulary.key(table.above[last][table.date_column]) in vocabulary.DATES:
        return False
    final = np.flatnonzero(table.grid.column_numbers == lengths[last] + 1)
    return bool(table.above[last][0] and table.grid.filled(table.rows, final).any())


def _without(row: list[str], j: int) -> list[str]:
    return row[:j] + row[j + 1 :]


def _is_field_row(row: list[str]) -> bool:
    """Say whether a row names fields. LOW and OPEN are also tickers, so a few such words are not enough."""
    keys = [vocabulary.key(name) for name in row if name]
    if {"open", "high", "low"} <= set(keys) and any(map(vocabulary.kind_of, keys)):
        return True
    if _FIELDS.isdisjoint(keys):
        return False
    if min(Counter(keys).values()) > 1:  # The same fields for each asset.
        return True
    known = [key for key in keys if key in _KNOWN]
    return len(known) > len(keys) / 2


def _unflatten(row: list[str]) -> list[tuple[str, str]] | None:
    """Return the name and the field of each cell, if all are of one form.

    The forms are AAPL.Close, Close_AAPL, ('Close', 'AAPL') and AAPL(RI).
    """
    row = ["" if name == "#ERROR" else name for name in row]
    if not any(row):
        return None
    for pattern in _FLATTENED:
        if not all(pattern.fullmatch(name) for name in row if name):
            continue
        pairs = []
        for name in row:
            match = pattern.fullmatch(name)
            if match:
                pairs.append((match["name"], _DATATYPES.get(match["field"], match["field"])))
            else:
                pairs.append(("", ""))
        fields = {vocabulary.key(field) for _, field in pairs if field}
        return pairs if len(fields) > 1 and fields & _FIELDS else None
    return None


def _carried(row: list[str], table: DatedTable) -> list[str]:
    """Repeat each text over the empty cells after it, since a merged cell has it only in its first column."""
    is_headed = table.grid.filled(list(table.above)[-3:], range(table.grid.width)).any(axis=0)
    carried = []
    current = ""
    for j, name in enumerate(row):
        if j == table.date_column or not is_headed[j]:
            current = ""
        elif name:
            current = name
        carried.append(current)
    return carried


def _asset_row(rows: list[list[str]], fields: list[str], table: DatedTable) -> list[str]:
    """Return the row that tells the columns of one field apart, or blanks if there is none."""
    places = [j for j in table.value_columns() if fields[j]]
    has_one_asset = len(set(fields) - {""}) == len(places)
    by_merit = {}
    for position, row in enumerate(rows):
        corner = vocabulary.key(row[table.date_column])
        names = _carried(row, table)
        is_labelled = corner in vocabulary.IDS
        if corner not in vocabulary.DATES:
            if not any(names):  # The one name stands above the dates.
                names = [row[table.date_column]] * len(row)
            elif corner and not is_labelled and has_one_asset:  # It is a title.
                continue
        if all(names[j] for j in places):
            n_told_apart = len({(names[j], fields[j]) for j in places})
            by_merit[n_told_apart, is_labelled, position] = names
    return by_merit[max(by_merit)] if by_merit else [""] * len(fields)
