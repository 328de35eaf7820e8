"""The options that say how to read a file. The readers check them, but importing those would load pandas."""

from backtest.request.declaration import Option
from backtest.request.values import as_given, flag

_HELP = {
    "values": ("KIND", "What the numbers are: returns, log-returns, gross-returns or prices."),
    "units": ("UNITS", "The units of the returns: decimal (0.05) or percent (5)."),
    "date_order": ("ORDER", "The order of dates such as 01/02/2016: dmy, mdy or ymd."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "separator": ("MARK", "What separates the cells: one character, tab or space."),
    "encoding": ("NAME", "The text encoding, such as cp1252."),
    "table": ("NAME", "The sheet, zip member or French table: its name, or its number from 1."),
    "column": ("NAME", "The column of values in a long table or in price bars."),
    "id_column": ("NAME", "The column that names the assets in a long table."),
    "layout": ("LAYOUT", "wide (a column an asset), rows (a row an asset) or long."),
}
DATA_READING = {
    name: Option(
        as_given, metavar, f"{text} Default: detected.", "Reading the data (needed only when a message asks)"
    )
    for name, (metavar, text) in _HELP.items()
}
READING = DATA_READING | {
    f"factor_{name}": Option(as_given, metavar, f"As {flag(name)}, for the factors.", "Reading the factors")
    for name, (metavar, _) in _HELP.items()
}
