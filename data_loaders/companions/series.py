"""Numbers through time: market values, a signal, and a benchmark's returns."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data_loaders import joining, vocabulary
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
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel, cutoffs_of, dates_of
from data_loaders.sources import read_source
from data_loaders.values import conversion, gaps

#: The ways to abbreviate each power of ten.
_SUFFIXES = {3: "k", 6: "m|mm|mn|mio|mln|million", 9: "b|bn|bln|mrd|billion", 12: "t|tn|trn|trillion"}


@matching.explained()
def load_caps(source: object, like: Panel) -> Companion:
    """Read market values.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Dates by assets, wide or long, at any frequency, or one value for each asset. Any one currency does.
    like : Panel
        The returns, whose dates and names the file's are matched with.

    Returns
    -------
    Companion
        Its values are an array of periods by assets: the last value known then, and NaN before the first.
    """
    raw = read_values(source, like, vocabulary.CAPS, "cap")
    if raw.caps is not None:
        relevant = [note for note in raw.notes if note.topic in ("market values", "dates", "encoding")]
        raw = raw.caps.noting(*relevant)
    elif vocabulary.kind_of(vocabulary.key(raw.heading)):
        raise DataError(f"{raw.source} holds {raw.heading}, and no market values. Head their column cap.")

    if np.count_nonzero(raw.values < 0) > np.count_nonzero(raw.values > 0) / 3:
        raise DataError(
            f"{raw.source}: many values are negative, so these are no market values. Check the path."
        )
    is_void = raw.values <= 0
    if is_void.any():
        text = f"A market value of 0 or less is read as missing ({counted(is_void.sum(), 'cell')})."
        raw = replace(raw, values=np.where(is_void, np.nan, raw.values))
        raw = raw.noting(Note("missing data", text, warn=True))
    return _last_known(raw, like, "and so without a market value")


@matching.explained()
def load_signal(source: object, like: Panel) -> Companion:
    """Read a signal, such as a score or an expected return.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Dates by assets, wide or long, at any frequency, or one value for each asset.
    like : Panel
        The returns, whose dates and names the file's are matched with.

    Returns
    -------
    Companion
        Its values are an array of periods by assets: the last value known then, and NaN before the first.
    """
    raw = read_values(source, like, vocabulary.SIGNALS, "signal")
    if vocabulary.kind_of(vocabulary.key(raw.heading)):
        text = f"The signal is the column {raw.heading}. Head another signal to use it."
        raw = raw.noting(Note("values", text, warn=True))
    # As in a table of percent, -66 may be a real value here, and not one of CRSP's codes.
    raw = conversion.without_codes(raw, ReadOptions(units="percent"))
    return _last_known(raw, like, "and so without a signal")


@matching.explained()
def load_benchmark(source: object, like: Panel) -> Companion:
    """Read a benchmark's returns.

    Parameters
    ----------
    source : path, DataFrame, Series, dict or Panel
        One column of prices or returns by date, or price bars, at the panel's frequency or a finer one.
    like : Panel
        The returns, whose periods the benchmark's are compounded to.

    Returns
    -------
    Companion
        Its values are an array with the benchmark's simple decimal return over each row of `like`.
    """
    if isinstance(source, Mapping):
        source = pd.Series(dict(source))
    if isinstance(source, Panel):
        benchmark = source
    else:
        benchmark = conversion.to_panel(read_source(source, ReadOptions()), ReadOptions(), assets=False)
    table = benchmark.returns
    if table.shape[1] > 1:
        raise DataError(
            f"{benchmark.source} has {table.shape[1]:,} columns: {listed(table)}. Keep only the benchmark's."
        )
    rows, join_notes = joining.match_rows(benchmark, like, table.to_numpy()[:, 0])
    values = rows.compound(table.to_numpy())
    joining.refuse_uncovered(benchmark, like, values)
    notes = [note for note in benchmark._all_notes if note.date is None and note.topic != "missing periods"]
    return matching.companion(values[:, 0], benchmark.source, [*notes, *join_notes])


def read_values(source: object, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    """Read numbers by date and asset, or one number for each asset, which then holds on every date.

    `words` are the headings to prefer, and `noun` is what messages call the numbers.
    """
    if isinstance(source, pd.Series) and source.name in like.returns:
        source = source.to_frame()
    source = as_frame(source, noun)
    options = ReadOptions(wanted=words)
    refusal = None
    try:
        raw = read_source(source, options)
    except DataError as error:
        refusal = error
    else:
        if _is_history(raw, like):
            return raw

    try:
        grid, notes = cells_naming(source, like)
    except DataError as error:
        raise refusal or error from None
    grid = _with_exponents(grid, like)
    if not names_across(grid, like):
        table = read_asset_table(grid, notes, like, words)
        if table.date_column() is None and not table.has_dates_across():
            return _undated(table, like, words, noun)
    return read_grid(grid, options).noting(*notes)


def _is_history(raw: Raw, like: Panel) -> bool:
    """Say whether these are assets' values through time. A lone date may be something else, as a listing."""
    counts = np.count_nonzero(~np.isnan(raw.values), axis=0)
    names_an_asset = (matching.positions(raw.names, like.returns) >= 0).any()
    return bool(counts.max() > 1 and (names_an_asset or len(counts) > 20))


def _with_exponents(grid: Grid, like: Panel) -> Grid:
    """Write 1.2T as 1.2e12, and 950 bn as 950e9. An asset that is called 3M keeps its name."""
    texts = grid.cells
    for power, suffix in _SUFFIXES.items():
        pattern = rf"(?i)^(\W*(?:[A-Z]{{1,2}}\$|[A-Z]{{3}} )?\d[\d.,]*) ?(?:{suffix})\.?\s*$"
        texts = pc.replace_substring_regex(texts, pattern, rf"\1e{power}")
    is_asset = pc.is_in(grid.cells, as_cells(like.returns.columns))
    return replace(grid, cells=pc.if_else(is_asset, grid.cells, texts))


def _undated(table: AssetTable, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    """Read one value for each asset, and date it on the panel's first and last day."""
    if table.has_repeated_names():
        raise DataError(f"{table.grid.source} has several values for an asset, and no dates. Add them.")
    column, choice_notes = table.choose(words, noun)
    numbers = table.numbers(column)
    text = "It has no dates, so its values hold throughout. In a study, that looks ahead."
    notes = [*table.account({noun: column}), *choice_notes, *numbers.notes, Note("undated", text, warn=True)]
    closes = np.minimum(cutoffs_of(like), dates_of(like))
    dates = np.unique(closes[[0, -1]])
    return Raw(table.grid.source, dates, table.names, np.tile(numbers.values.T, (len(dates), 1)), notes)


def _last_known(raw: Raw, like: Panel, unnamed: str) -> Companion:
    raw = matching.by_asset(raw, like, unnamed)
    filled = replace(raw, values=gaps.last_known(raw.values))
    values, notes = matching.as_of(filled, like)
    if np.isnan(values).all():
        raise DataError(
            f"{raw.source} has no value for any asset up to the last date of the returns. Check it."
        )
    return matching.companion(values, raw.source, [*raw.notes, *notes])
