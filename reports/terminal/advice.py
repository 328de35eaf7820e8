"""Today's portfolio as a table in a terminal."""

from typing import Any

from pandas import DataFrame
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reports.findings.advice import MONEY_COLUMNS
from reports.text.escaping import plain
from reports.text.formats import counted, money, percent

_TEXT_COLUMNS = ("asset", "group")
_MOST_ROWS = 20


def print_advice(table: DataFrame, verbose: bool = False) -> None:
    """Print the table, rounded for the eye. Unless `verbose`, it has only the largest positions."""
    listed = table
    if not verbose:
        sizes = table.filter(["weight", "held", "active_weight"]).abs().max(axis=1)
        listed = table.loc[sizes[sizes > 1e-12].nlargest(_MOST_ROWS).index]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table:
        shown.add_column(column.replace("_", " "), justify="left" if column in _TEXT_COLUMNS else "right")
    for row in listed.sort_values("weight", ascending=False, kind="stable").to_dict("records"):
        shown.add_row(*(Text(plain(_cell(column, value))) for column, value in row.items()))
    Console().print(shown)

    rest = table.drop(listed.index)
    if len(rest):
        total = percent(2)(rest["weight"].sum())
        print(f"Not shown: {counted(len(rest), 'asset')} that add up to {total}. --verbose shows all.")


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if column in MONEY_COLUMNS.values():
        return money(value)
    decimals = 4 if column == "cost" else 2
    return percent(decimals)(value)
