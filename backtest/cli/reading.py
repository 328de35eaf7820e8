"""The flags that say how to read a file, declared once for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Command = Callable[..., Any]

#: Name: (metavar, help). Kept here, as importing data_loaders would make --help wait for pandas.
FLAGS = {
    "values": ("KIND", "What the numbers are: returns, log-returns, gross-returns or prices."),
    "units": ("UNITS", "decimal (0.05) or percent (5)."),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates such as 01/02/2016."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "separator": ("MARK", "What separates the cells: one character, tab or space."),
    "encoding": ("NAME", "The text encoding, such as cp1252."),
    "table": ("NAME", "The sheet, zip member or French table: its name, or its number from 1."),
    "column": ("NAME", "The column of values in a long table or in price bars."),
    "id_column": ("NAME", "The column that names the assets in a long table."),
    "layout": ("LAYOUT", "wide (a column an asset), rows (a row an asset) or long."),
}
_PANEL = "Reading the data (needed only when a message asks)"
_FACTOR_PANEL = "Reading the factors"


def with_reading_flags(factors: bool) -> Callable[[Command], Command]:
    """Replace a command's parameter `reading` by the flags, and pass it those given, as a dict."""
    flags = [_flag(name, metavar, text, _PANEL) for name, (metavar, text) in FLAGS.items()]
    if factors:
        flags += [
            _flag(f"factor_{name}", metavar, f"As {_spelled(name)}.", _FACTOR_PANEL)
            for name, (metavar, _) in FLAGS.items()
        ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(*arguments: Any, **keywords: Any) -> Any:
            values = {flag.name: keywords.pop(flag.name, None) for flag in flags}
            reading = {name: value for name, value in values.items() if value is not None}
            return command(*arguments, reading=reading, **keywords)

        signature = inspect.signature(command, eval_str=True)
        parameters = [*(p for p in signature.parameters.values() if p.name != "reading"), *flags]
        wrapper.__dict__["__signature__"] = signature.replace(parameters=parameters)
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


def _flag(name: str, metavar: str, text: str, panel: str) -> inspect.Parameter:
    option = typer.Option(
        _spelled(name), metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=Annotated[str | None, option])
