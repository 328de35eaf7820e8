"""A table with a row a date: a column an asset, price bars, or bars of many assets under two header rows."""

from dataclasses import replace

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.formats import cells, files
from data_loaders.formats.grid import spread
from data_loaders.layouts import corporate_actions, headers
from data_loaders.layouts.raw import Raw
from data_loaders.layouts.tables import Table
from data_loaders.messages import DataError, NoTable, Note, listed
from data_loaders.options import Options


def read_wide(table: Table, main: list[str], options: Options, close: str | None) -> Raw:
    """`close` heads the closing prices, where only the numbers have shown the table to be bars."""
    grid = table.grid
    header = headers.read_header(table, main)
    columns = [j for j in range(grid.width) if j != table.date_column]
    heading, names = "", header.names
    if options.layout == "wide" and len(table.above) == 1:
        header, names = headers.Header(main), main  # Tickers such as LOW and OPEN are not price bars.
    if header.fields is None and (close or options.column):
        header = headers.Header([""] * grid.width, main)
    if header.fields is not None:
        columns, heading, notes = _field_columns(
            header.fields, columns, grid.source, replace(options, column=close or options.column)
        )
        names = _asset_names(header.names, columns, table)
    else:
        columns, notes = _asset_columns(table, names, columns)
    chosen = [names[j] for j in columns]
    letters = vocabulary.key(heading) == "ret" or all(len(name) == 5 and name.isdecimal() for name in chosen)
    numbers = cells.read_numbers(grid, table.rows, columns, chosen, options, letters)
    dates, date_notes = table.dates(options)
    if header.fields is not None and len(columns) == 1 and options.column is None:
        closes, one = numbers.values[:, 0], np.zeros(len(dates), np.int64)
        numbers.values[:, 0], adjustment = corporate_actions.adjusted(
            table, header.fields, columns[0], closes, dates, one, options
        )
        numbers.notes += adjustment
    layout = (
        f"A {'column' if grid.turned else 'row'} a date and a {'row' if grid.turned else 'column'} an asset."
    )
    notes = [*([] if heading else [Note("layout", layout)]), *notes, *date_notes, *numbers.notes]
    return Raw(grid.source, dates, chosen, numbers.values, notes, heading, signed=numbers.signed)


def field_note(heading: str, fields: list[str], options: Options) -> Note:
    others = [field for field in dict.fromkeys(fields) if field and field != heading]
    rest = f", not {listed(others)}. {options.flag('column')} picks another" if others else ""
    return Note("layout", f"The values are from {heading}{rest}.")


def _field_columns(
    fields: list[str], columns: list[int], source: str, options: Options
) -> tuple[list[int], str, list[Note]]:
    fields_present = [fields[j] for j in columns]
    wanted = headers.choose_field(fields_present, source, options)
    chosen = [j for j in columns if fields[j] and vocabulary.key(fields[j]) == wanted]
    heading = fields[chosen[0]]
    return chosen, heading, [field_note(heading, fields_present, options)]


def _asset_names(names: list[str], columns: list[int], table: Table) -> list[str]:
    if all(names[j] for j in columns):
        return names
    if len(columns) > 1:
        raise DataError(
            f"{table.grid.source}: {len(columns)} columns hold the same field, and no row names their "
            "assets. Add a row of names above the header."
        )
    return [files.stem(table.grid.source)] * len(names)


def _asset_columns(table: Table, names: list[str], columns: list[int]) -> tuple[list[int], list[Note]]:
    """Leave out what cannot be an asset: blank margins, row numbers, and columns of words."""
    grid = table.grid
    probe = grid.block(table.rows[spread(len(table.rows), 3)], columns).to_pylist()
    depth = len(probe) // len(columns)
    left_out: dict[str, list[str]] = {"row numbers": [], "dates": [], "titles": [], "text": []}
    kept = []
    for k, j in enumerate(columns):
        numeric = any(map(cells.is_number, probe[k * depth : (k + 1) * depth]))
        usual = numeric and k > 1 and names[j].casefold() not in ("", "day", *vocabulary.CALENDAR)
        content = "numbers" if usual else _content(table, j, names[j])
        if content in left_out:
            left_out[content].append(
                names[j] or f"{'row' if grid.turned else 'column'} {grid.column_numbers[j]}"
            )
        elif names[j]:
            kept.append(j)
        elif content == "numbers":
            raise DataError(
                f"{grid.source}: {'row' if grid.turned else 'column'} {grid.column_numbers[j]} has numbers "
                "but no name. Name it, or delete it."
            )
    if not kept:
        raise NoTable(f"{grid.source} has dates but no column of numbers. Check the export.")
    return kept, [
        Note("left out", f"Not read, as they hold {content}: {listed(found)}.", content == "text")
        for content, found in left_out.items()
        if found
    ]


def _content(table: Table, j: int, name: str) -> str:
    if j in table.title_columns():
        return "titles"
    texts = [text for text in table.grid.distinct(j, table.rows)[0] if not cells.is_missing(text)]
    if not texts:
        return "nothing"
    key = vocabulary.key(name)
    whole = all(text.isdecimal() and len(text) < 12 for text in texts)
    if whole and (key in vocabulary.CALENDAR or (key == "day" and max(map(int, texts)) <= 31)):
        return "dates"
    if whole and _counts_rows(table, j, key, texts):
        return "row numbers"
    if all(date_text.is_plain(text) and not cells.is_number(text) for text in texts):
        return "dates"
    footnotes = key in vocabulary.REMARKS and not all(
        cells.is_number(text) and not text.isdecimal() for text in texts
    )
    if any(map(cells.is_number, texts)) and not footnotes:
        return "numbers"
    # Numbers in a spelling that is not known must be refused, not left out.
    wordy = all(sum(map(str.isalpha, text)) > sum(map(str.isdigit, text)) for text in texts)
    return "text" if wordy or not name or key in vocabulary.REMARKS or key in vocabulary.DATES else "numbers"


def _counts_rows(table: Table, j: int, key: str, texts: list[str]) -> bool:
    if j < table.date_column and key in ("", *vocabulary.ROW_COUNTERS):
        return True
    numbers = np.sort([int(text) for text in texts])
    in_sequence = len(numbers) == len(table.rows) and numbers[0] <= 1 and (np.diff(numbers) == 1).all()
    return bool(in_sequence and (j < table.date_column or key in ("", *vocabulary.ROW_COUNTERS)))
