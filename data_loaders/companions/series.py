"""Numbers through time: market values, a signal, and a benchmark's returns."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import joining, vocabulary
from data_loaders.companions import matching
from data_loaders.companions.asset_table import as_frame, cells_naming, read_asset_table
from data_loaders.companions.matching import Companion
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, NoTable, Note, counted, listed
from data_loaders.options import Options
from data_loaders.panel import Panel
from data_loaders.sources import read_source
from data_loaders.values import conversion, gaps


@matching.explained()
def load_caps(source: object, like: Panel) -> Companion:
    """Periods by assets: the last market value known on each date, and NaN before the first."""
    raw = _read(source, like, vocabulary.CAPS, "cap")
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
    raw = _read(source, like, vocabulary.SIGNALS, "signal")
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


def _read(source: object, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    if isinstance(source, Mapping):
        nested = any(isinstance(item, Mapping | pd.Series) for item in source.values())
        source = pd.DataFrame(dict(source)) if nested else pd.Series(dict(source))
    if isinstance(source, pd.Series) and source.index.nlevels > 1:
        source = source.rename(noun).reset_index()
    elif isinstance(source, pd.Series) and source.name not in like.returns:
        return _undated(as_frame(source, noun), like, words, noun)
    try:
        return read_source(source, Options(wanted=words))
    except NoTable:
        with contextlib.suppress(DataError):
            return _undated(source, like, words, noun)
        raise


def _undated(source: object, like: Panel, words: tuple[str, ...], noun: str) -> Raw:
    """One value an asset, which holds on every date."""
    table = read_asset_table(*cells_naming(source, like), like, words)
    if len(set(table.names)) < len(table.names):
        raise DataError(f"{table.grid.source} has several values for an asset, and no dates. Add them.")
    column, notes = table.choose(words, noun)
    numbers = table.numbers(column)
    values, notes = numbers.values[:, 0], [*table.account({noun: column}), *notes, *numbers.notes]
    text = "It has no dates, so its values hold throughout. In a study, that looks ahead."
    dates = np.unique(matching.decision_dates(like)[[0, -1]])
    raw = Raw(table.grid.source, dates, table.names, np.tile(values, (len(dates), 1)), notes)
    return raw.noting(Note("dates", text, True))


def _last_known(raw: Raw, like: Panel, unnamed: str) -> Companion:
    raw = matching.by_asset(raw, like, unnamed)
    values, notes = matching.as_of(replace(raw, values=gaps.last_known(raw.values)), like)
    if np.isnan(values).all():
        raise DataError(
            f"{raw.source} has no value for any asset up to the last date of the returns. Check it."
        )
    return matching.companion(values, raw.source, [*raw.notes, *notes])
