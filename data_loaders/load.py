"""A source in, a checked panel out."""

import os
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from data_loaders.checks import jumps
from data_loaders.messages import DataError
from data_loaders.options import READ_OPTIONS, ReadOptions
from data_loaders.panel import Panel, dates_of
from data_loaders.sources import read_source
from data_loaders.values.conversion import to_panel

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Panel


def load_returns(source: Source, drop_suspect: bool = False, **options: Any) -> Panel:
    """Read returns or prices, and work out their format, layout, dates and units.

    Parameters
    ----------
    source : path, str, DataFrame or Panel
        A file, a folder, "french:NAME", or a table in memory: of pandas, or any that offers Arrow's
        interface, as those of polars do.
    drop_suspect : bool, default False
        Take a price that jumps wildly and soon jumps back as missing. This looks ahead.
    values : {"returns", "log-returns", "gross-returns", "prices"}, optional
        What the numbers are. This option and all below are left to the data by default.
    units : {"decimal", "percent"}, optional
        Whether a return of 5% is written 0.05 or 5.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/03.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between the cells of a text file, or "tab" or "space".
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    table : str or int, optional
        The sheet, the file of a folder or an archive, or the table of a file, by name or by number from 1.
    column : str, optional
        The heading of the values, in a long table or in price bars.
    id_column : str, optional
        The heading of the assets' names, in a long table.
    layout : {"wide", "rows", "long"}, optional
        A column for each asset, a row for each asset, or a row for each asset and date.

    Returns
    -------
    Panel
        Simple decimal returns, with the account of how they were read.

    Raises
    ------
    DataError
        If the data is faulty, or leaves a doubt. The message names the option that settles it.

    Examples
    --------
    >>> panel = load_returns("prices.xlsx", table="Daily")  # doctest: +SKIP
    >>> panel.compound("monthly").returns  # doctest: +SKIP
    """
    checked = ReadOptions.checked(options)
    if isinstance(source, Panel):
        refuse_options(source, checked)
        return _without_false_prints(source) if drop_suspect else source
    return to_panel(read_source(source, checked), checked, drop_suspect)


def _without_false_prints(panel: Panel) -> Panel:
    if any(note.topic == jumps.DROPPED for note in panel._notes):
        return panel
    table = panel.returns
    values, note = jumps.without_false_prints(dates_of(panel), list(table), table.to_numpy(), panel.frequency)
    mended = pd.DataFrame(values, table.index, table.columns)
    return replace(panel, returns=mended, _notes=(*panel._notes, note))


def refuse_options(panel: Panel, options: ReadOptions) -> None:
    """Refuse any reading option for a panel, which has already been read."""
    for name in READ_OPTIONS:
        if getattr(options, name) is not None:
            raise DataError(
                f"{panel.source} is a Panel, already read, so {options.flag(name)} cannot change it. "
                "Give the option where the file is loaded."
            )
