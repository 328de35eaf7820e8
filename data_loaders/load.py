"""A source in, a checked panel out."""

import os
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from data_loaders.checks import jumps
from data_loaders.messages import DataError
from data_loaders.options import READ_OPTIONS, Options
from data_loaders.panel import Panel, dates_of
from data_loaders.sources import read_source
from data_loaders.values.conversion import to_panel

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Panel


def load_returns(source: Source, drop_suspect: bool = False, **options: Any) -> Panel:
    """Read returns or prices from a file, a folder, "french:NAME" or a DataFrame.

    With `drop_suspect`, a price that jumps wildly and soon jumps back counts as missing.

    What the data leaves in doubt raises `DataError`, which names the option that settles it:

    values: "returns", "log-returns", "gross-returns" or "prices"
    units: "decimal" or "percent"
    date_order: "dmy", "mdy" or "ymd"
    decimal, separator, encoding: of a text file
    table: the sheet, zip member or French table, by name or by number from 1
    column, id_column: the columns of values and of asset names, in a long table or price bars
    layout: "wide", "rows" or "long"
    """
    checked = Options.checked(options)
    if isinstance(source, Panel):
        refuse_options(source, checked)
        return _without_false_prints(source) if drop_suspect else source
    return to_panel(read_source(source, checked), checked, drop_suspect)


def _without_false_prints(panel: Panel) -> Panel:
    if any(note.topic == jumps.DROPPED for note in panel._notes):
        return panel
    table = panel.returns
    values, note = jumps.without_false_prints(dates_of(panel), list(table), table.to_numpy(), panel.frequency)
    return replace(
        panel, returns=pd.DataFrame(values, table.index, table.columns), _notes=(*panel._notes, note)
    )


def refuse_options(panel: Panel, options: Options) -> None:
    for name in READ_OPTIONS:
        if getattr(options, name) is not None:
            raise DataError(
                f"{panel.source} is a Panel, already read, so {options.flag(name)} cannot change it. "
                "Give the option where the file is loaded."
            )
