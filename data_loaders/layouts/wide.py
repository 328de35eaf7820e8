"""A table with a row a date: a column an asset, price bars, or bars of many assets under two header rows."""

from dataclasses import replace
from enum import Enum

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Dates
from data_loaders.formats import cells, files
from data_loaders.formats.grid import spread
from data_loaders.layouts import corporate_actions, headers, repeats
from data_loaders.layouts.raw import Raw
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import DataError, NoTable, Note, listed
from data_loaders.options import ReadOptions


class Holds(Enum):
    """What a column beside the dates holds, in the words of the account."""

    ROW_NUMBERS = "row numbers"
    DATES = "dates"
    TITLES = "titles"
    TEXT = "text"
    NUMBERS = "numbers"
    NOTHING = "nothing"


def read_wide(table: DatedTable, main_row: list[str], options: ReadOptions, close: str | None) -> Raw:
    """Read a column for each asset. `close` heads the closes, where only the numbers have shown bars."""
    grid = table.grid
    header = _header(table, main_row, options, close)
    if header.fields is None:
        columns, notes = _asset_columns(table, header.names)
        heading = ""
        names = [header.names[j] for j in columns]
        notes.insert(0, Note("layout", f"A {grid.row_noun} a date and a {grid.column_noun} an asset."))
    else:
        columns, notes = _field_columns(
            table, header.fields, replace(options, column=close or options.column)
        )
        heading = header.fields[columns[0]]
        names = _asset_names(table, header.names, columns)

    are_permnos = all(len(name) == 5 and name.isdecimal() for name in names)
    is_from_crsp = are_permnos or vocabulary.key(heading) == "ret"
    numbers = cells.read_numbers(grid, table.rows, columns, names, options, letters=is_from_crsp)
    dates, date_notes = table.dates(options)
    notes += [*date_notes, *numbers.notes]
    if header.fields is not None and len(columns) == 1 and options.column is None:
        one_asset = np.zeros(len(dates), np.int64)
        numbers.values[:, 0], adjustment_notes = corporate_actions.adjusted(
            table, header.fields, columns[0], numbers.values[:, 0], dates, one_asset, options
        )
        notes += adjustment_notes
    return Raw(
        grid.source,
        dates,
        names,
        numbers.values,
        notes,
        heading,
        signed=numbers.signed,
        repeat_advice=_repeat_advice(table, main_row, dates),
    )


def field_note(heading: str, fields: list[str], options: ReadOptions) -> Note:
    """Say which field the values were taken from, and which others there are."""
    others = [field for field in dict.fromkeys(fields) if field and field != heading]
    rest = f", not {listed(others)}. {options.flag('column')} picks another" if others else ""
    return Note("layout", f"The values are from {heading}{rest}.")


def _header(
    table: DatedTable, main_row: list[str], options: ReadOptions, close: str | None
) -> headers.Header:
    """Return the names and the fields of the columns, as far as the options leave them open."""
    header = headers.read_header(table, main_row)
    if options.layout == "wide" and len(table.above) == 1:
        header = headers.Header(main_row)  # Tickers such as LOW and OPEN are not price bars.
    if header.fields is None and (close or options.column):
        header = headers.Header([""] * table.grid.width, main_row)
    return header


def _repeat_advice(table: DatedTable, header: list[str], dates: Dates) -> str:
    """Return what to tell the user if rows of one date clash, or "" if they are of different times."""
    days, keys = np.unique(dates, return_inverse=True)
    if len(days) == len(dates):
        return ""
    grid = table.grid
    stamps, _ = grid.distinct(table.date_column, table.rows)
    if len(stamps) > len(days):
        return ""
    for j, text in enumerate(grid.row(table.rows[0])):
        if repeats.is_time_of_day(text) and len(set(table.sample(j))) > 1:
            return ""
    advice = []
    if len(days) == 1:
        advice.append("Its rows all have one date, so it is no history")
    column = repeats.telling_column(grid, table.rows, keys, table.value_columns())
    if column is not None:
        name = header[column] or f"{grid.column_noun} {grid.column_numbers[column]}"
        labels, _ = grid.distinct(column, table.rows)
        advice.append(f"The rows of a date differ in {name} ({listed(labels, 4)}): keep those of one")
    elif len(days) == 1:
        advice.append("Export a row for each date")
    else:
        advice.append("Keep one row a date")
    return ". ".join(advice)


def _field_columns(
    table: DatedTable, fields: list[str], options: ReadOptions
) -> tuple[list[int], list[Note]]:
    """Return the columns of the one field that is read, such as every asset's adjusted close."""
    present = [fields[j] for j in table.value_columns()]
    wanted = headers.choose_field(present, table.grid.source, options)
    chosen = [j for j in table.value_columns() if fields[j] and vocabulary.key(fields[j]) == wanted]
    return chosen, [field_note(fields[chosen[0]], present, options)]


def _asset_names(table: DatedTable, names: list[str], columns: list[int]) -> list[str]:
    """Return the names above these columns. A single column without one is named after its file."""
    if all(names[j] for j in columns):
        return [names[j] for j in columns]
    if len(columns) > 1:
        raise DataError(
            f"{table.grid.source}: {len(columns)} columns hold the same field, and no row names their "
            "assets. Add a row of names above the header."
        )
    return [files.stem(table.grid.source)]


def _asset_columns(table: DatedTable, names: list[str]) -> tuple[list[int], list[Note]]:
    """Leave out what cannot be an asset: blank margins, row numbers, and columns of words."""
    grid = table.grid
    columns = table.value_columns()
    some_rows = table.rows[spread(len(table.rows), 3)]
    probe = grid.block(some_rows, columns).to_pylist()
    left_out: dict[Holds, list[str]] = {
        Holds.ROW_NUMBERS: [],
        Holds.DATES: [],
        Holds.TITLES: [],
        Holds.TEXT: [],
    }
    kept = []
    for k, j in enumerate(columns):
        # A table may have thousands of columns, so only the first two and the odd ones are read in full.
        has_number = any(map(cells.is_number, probe[k * len(some_rows) : (k + 1) * len(some_rows)]))
        is_usual = has_number and k > 1 and names[j].casefold() not in ("", "day", *vocabulary.CALENDAR)
        content = Holds.NUMBERS if is_usual else _content(table, j, names[j])
        if content in left_out:
            left_out[content].append(names[j] or f"{grid.column_noun} {grid.column_numbers[j]}")
        elif names[j]:
            kept.append(j)
        elif content is Holds.NUMBERS:
            raise DataError(
                f"{grid.source}: {grid.column_noun} {grid.column_numbers[j]} has numbers but no name. "
                "Name it, or delete it."
            )
    if not kept:
        raise NoTable(f"{grid.source} has dates but no column of numbers. Check the export.")

    notes = []
    for content, found in left_out.items():
        if found:
            text = f"Not read, as they hold {content.value}: {listed(found)}."
            notes.append(Note("left out", text, warn=content is Holds.TEXT))
    return kept, notes


def _content(table: DatedTable, j: int, name: str) -> Holds:
    if j in table.title_columns():
        return Holds.TITLES
    distinct, _ = table.grid.distinct(j, table.rows)
    texts = [text for text in distinct if not cells.is_missing(text)]
    if not texts:
        return Holds.NOTHING

    key = vocabulary.key(name)
    if all(text.isdecimal() and len(text) < 12 for text in texts):
        if key in vocabulary.CALENDAR or (key == "day" and max(map(int, texts)) <= 31):
            return Holds.DATES
        if _counts_rows(table, j, key, texts):
            return Holds.ROW_NUMBERS
    if all(date_text.is_plain(text) and not cells.is_number(text) for text in texts):
        return Holds.DATES

    are_decimals = all(cells.is_number(text) and not text.isdecimal() for text in texts)
    if key in vocabulary.REMARKS and not are_decimals:
        return Holds.TEXT
    if any(map(cells.is_number, texts)):
        return Holds.NUMBERS
    is_constant = len(distinct) == 1 and len(table.rows) > 3
    if is_constant or not name or key in vocabulary.DATES or all(map(cells.is_wordy, texts)):
        return Holds.TEXT
    return Holds.NUMBERS  # Numbers in a spelling that is not known must be refused, not left out.


def _counts_rows(table: DatedTable, j: int, key: str, texts: list[str]) -> bool:
    """Say whether a column of whole numbers only counts the rows. Two of three signs are enough."""
    is_before_dates = j < table.date_column
    is_headed_so = key in ("", *vocabulary.ROW_COUNTERS)
    if is_before_dates and is_headed_so:
        return True
    numbers = np.sort([int(text) for text in texts])
    in_sequence = len(numbers) == len(table.rows) and numbers[0] <= 1 and (np.diff(numbers) == 1).all()
    return bool(in_sequence and (is_before_dates or is_headed_so))
