"""Numbers through time: market values, a signal, and a benchmark's returns."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data_loaders import joining, vocabulary
from data_loaders.calendar import date_text
from data_loaders.companions import matching
from data_loaders.companions.asset_table import (
    AssetTable,
    as_frame,
    cells_naming,
    names_across,
    read_asset_table,
)
from data_loaders.companions.matching import Companion
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import Options
from data_loaders.panel import Panel
from data_loaders.sources import read_source
from data_loaders.values import conversion, gaps

_SUFFIXES = {3: "k", 6: "m|mm|mn|mio|mln|million", 9: "b|bn|bln|mrd|billion", 12: "t|tn|trn|trillion"}


@matching.explained()
def load_caps(source: object, like: Panel) -> Companion:
    """Periods by assets: the last market value known on each date, and NaN before the first."""
    raw = read_values(source, like, vocabulary.CAPS, "cap")
    if raw.caps is not None:
        raw = raw.caps.noting(
            *(note for note in raw.notes if note.topic in ("market values", "dates", "encoding"))
        )
    elif vocabulary.kind_of(vocabulary.key(raw.heading)):
        raise DataError(f"{raw.source} holds {raw.heading}, and no market values. Head their column cap.")
    if (void := raw.values <= 0).any():
        if np.count_nonzero(raw.values < 0) > np.count_nonzero(raw.values > 0) / 3:
            raise DataError(
                f"{raw.source}: many values are negative, so these are no market values. Check the path."
            )
        text = f"A market value of 0 or less is read as missing ({counted(void.sum(), 'cell')})."
        raw = replace(raw, values=np.where(void, np.nan, raw.values)).noting(Note("missing data", text, True))
    return _last_known(raw, like, "and so without a market value")


@matching.explained()
def load_signal(source: object, like: Panel) -> Companion:
    """Periods by assets: the last value known on each date, and NaN before the first."""
    raw = read_values(source, like, vocabulary.SIGNALS, "signal")
    if vocabulary.kind_of(vocabulary.key(raw.heading)):
        raw = raw.noting(
            Note("values", f"The signal is the column {raw.heading}. Head another signal to use it.", True)
        )
    return _last_known(
        conversion.without_codes(raw, Options(units="percent")), like, "and so without a signal"
    )


@matching.explained()
def load_benchmark(source: object, like: Panel) -> Companion:
    """Its return over each row of `like`, from one column of prices or returns."""
    if not isinstance(source, Panel):
        raw = read_source(pd.Series(dict(source)) if isinstance(source, Mapping) else source, Options())
        source = conversion.to_panel(raw, Options(), assets=False)
    if (table := source.returns).shape[1] > 1:
        raise DataError(
            f"{source.source} has {table.shape[1]:,} columns: {listed(table)}. Keep only the benchmark's."
        )
    rows, how = joining.match_rows(source, like, table.to_numpy()[:, 0])
    values = rows.compound(table.to_numpy())
    joining.refuse_uncovered(source, like, values)
    notes = [note for note in source._all_notes if note.date is None and note.topic != "missing periods"]
    return matching.companion(values[:, 0], source.source, [*notes, *how])


def read_values(source: object, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    if isinstance(source, pd.Series) and source.name in like.returns:
        source = source.to_frame()
    source, options = as_frame(source, noun), Options(wanted=words)
    try:
        raw = read_source(source, options)
    except DataError as error:
        try:
            grid, notes = cells_naming(source, like)
        except DataError:
            raise error from None
    else:
        # With a single value an asset, the dates may be those of something else, such as a listing.
        counts = np.count_nonzero(~np.isnan(raw.values), axis=0)
        if counts.max() > 1 and (
            (matching.positions(raw.names, like.returns) >= 0).any() or len(counts) > 20
        ):
            return raw
        grid, notes = cells_naming(source, like)
    grid = _with_exponents(grid, like)
    if not names_across(grid, like):
        table = read_asset_table(grid, notes, like, words)
        if table.date_column() is None and not any(map(date_text.is_plain, table.columns.values())):
            return _undated(table, like, words, noun)
    return read_grid(grid, options).noting(*notes)


def _with_exponents(grid: Grid, like: Panel) -> Grid:
    """1.2T as 1.2e12, and 950 bn as 950e9. An asset may be called 3M."""
    texts = grid.cells
    for power, suffix in _SUFFIXES.items():
        pattern = rf"(?i)^(\W*(?:[A-Z]{{1,2}}\$|[A-Z]{{3}} )?\d[\d.,]*) ?(?:{suffix})\.?\s*$"
        texts = pc.replace_substring_regex(texts, pattern, rf"\1e{power}")
    return replace(
        grid, cells=pc.if_else(pc.is_in(grid.cells, as_cells(like.returns.columns)), grid.cells, texts)
    )


def _undated(table: AssetTable, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    """One value an asset, which holds on every date."""
    if len(set(table.names)) < len(table.names):
        raise DataError(f"{table.grid.source} has several values for an asset, and no dates. Add them.")
    column, notes = table.choose(words, noun)
    numbers = table.numbers(column)
    text = "It has no dates, so its values hold throughout. In a study, that looks ahead."
    notes = [*table.account({noun: column}), *notes, *numbers.notes, Note("dates", text, True)]
    dates = np.unique(matching.decision_dates(like)[[0, -1]])
    return Raw(table.grid.source, dates, table.names, np.tile(numbers.values.T, (len(dates), 1)), notes)


def _last_known(raw: Raw, like: Panel, unnamed: str) -> Companion:
    raw = matching.by_asset(raw, like, unnamed)
    values, notes = matching.as_of(replace(raw, values=gaps.last_known(raw.values)), like)
    if np.isnan(values).all():
        raise DataError(
            f"{raw.source} has no value for any asset up to the last date of the returns. Check it."
        )
    return matching.companion(values, raw.source, [*raw.notes, *notes])
