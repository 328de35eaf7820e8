"""Factors, under their usual names, on the dates of the returns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from data_loaders import french, joining, vocabulary
from data_loaders.calendar import periods
from data_loaders.calendar.periods import Floats
from data_loaders.layouts.raw import Raw
from data_loaders.load import Source, refuse_options
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel
from data_loaders.sources import read_source
from data_loaders.values.conversion import to_panel

#: A year of US bills has never paid this much: the highest month, in 1981, ran at 16% a year.
_HIGHEST_RATE = 0.25
#: Somewhat above their highest yearly rates: before 1968, before 1992, before 2008, and since.
_BILLS = (0.07, 0.18, 0.08, 0.07)


def load_factors(source: Source, like: Panel, **options: Any) -> Panel:
    """Read factors, and compound them over exactly the periods of the returns.

    Parameters
    ----------
    source : path, str, DataFrame or Panel
        As for `load_returns`, with columns among Mkt-RF, SMB, HML and RF. "french" stands for the three
        factors of Kenneth R. French's library.
    like : Panel
        The returns. The factors must cover their dates, at their frequency or a finer one.
    **options
        The reading options of `load_returns`.

    Returns
    -------
    Panel
        Those of Mkt-RF, SMB, HML and RF that the source has, in that order, in decimals a period.
    """
    checked = ReadOptions.checked(options, prefix="--factor-")
    if isinstance(source, str) and source.lower() == "french":
        name = french.DAILY_FACTORS if joining.needs_days(like) else french.MONTHLY_FACTORS
        source = french.PREFIX + name
    factors = _of_panel(source, checked) if isinstance(source, Panel) else _read(source, checked)
    values, join_notes = _on_dates(factors, like)
    notes = [note for note in factors._notes if note.date is None]
    notes += [*join_notes, *_checked_rate(factors, checked)]
    return replace(
        like,
        returns=pd.DataFrame(values, index=like.returns.index, columns=factors.returns.columns),
        source=factors.source,
        reading=factors.reading,
        _notes=tuple(notes),
        gaps_carry=False,
        caps=None,
        _from_percent=factors._from_percent,
    )


def _of_panel(panel: Panel, options: ReadOptions) -> Panel:
    refuse_options(panel, options)
    columns, notes = _canonical(list(panel.returns.columns), panel.source)
    returns = panel.returns.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    return replace(panel, returns=returns, _notes=(*panel._notes, *notes))


def _read(source: object, options: ReadOptions) -> Panel:
    raw = read_source(source, options)
    columns, notes = _canonical(raw.names, raw.source)
    raw = replace(raw.keeping(list(columns.values())), names=list(columns)).noting(*notes)
    if options.values is None and not _looks_like_levels(raw):
        options = replace(options, values="returns", values_assumed=True)
    return to_panel(raw, options, assets=False)


def _looks_like_levels(raw: Raw) -> bool:
    """Say whether the factors look like indices. RF is left aside, as it is always positive and smooth."""
    risky = raw.values[:, [name != "RF" for name in raw.names]]
    return bool(len(risky) >= 12 and not (risky < 0).any() and (risky > 0.5).any())


def _canonical(names: list[str], source: str) -> tuple[dict[str, int], list[Note]]:
    """Return the column of each factor, by its usual name."""
    keys = [vocabulary.key(name) for name in names]
    found = {factor: vocabulary.first_of(words, keys) for factor, words in vocabulary.FACTORS.items()}
    columns = {factor: j for factor, j in found.items() if j is not None}
    if "Mkt-RF" not in columns and set(columns) != {"RF"}:
        raise DataError(
            f"{source} has no column Mkt-RF: its columns are {listed(names)}. "
            "Head the factors Mkt-RF, SMB, HML and RF. Mkt-RF or RF alone will do."
        )
    for factor, j in columns.items():
        if keys.count(keys[j]) > 1:
            raise DataError(f"{source}: {factor} heads two columns. Keep one.")
    notes = []
    if "Mkt-RF" in columns and keys[columns["Mkt-RF"]] in ("mkt", "market"):
        text = f"{names[columns['Mkt-RF']]} is taken as Mkt-RF, the market's return less the risk-free rate."
        notes.append(Note("columns", text, warn=True))
    others = [name for j, name in enumerate(names) if j not in columns.values()]
    if others:
        text = f"Only {listed(columns)} are used as factors, not {listed(others)}."
        notes.append(Note("left out", text, warn=len(columns) < len(found)))
    return columns, notes


def _on_dates(factors: Panel, like: Panel) -> tuple[Floats, list[Note]]:
    """Compound the factors over each row of `like`. Mkt-RF is their first column, and RF their last."""
    values = factors.returns.to_numpy()
    names = list(factors.returns.columns)
    market = values[:, 0] if "Mkt-RF" in names else None
    rows, notes = joining.match_rows(factors, like, market)
    joined = rows.compound(values)
    if "Mkt-RF" in names and "RF" in names:
        # The market and the bill compound apart: an excess return is the difference of the two.
        total = rows.compound(values[:, :1] + values[:, -1:])[:, 0]
        several = rows.stops - rows.starts > 1
        joined[several, 0] = total[several] - joined[several, -1]
    joining.refuse_uncovered(factors, like, joined)
    return joined, notes


def _checked_rate(factors: Panel, options: ReadOptions) -> list[Note]:
    """Refuse, or warn of, an RF of a size that bills have not paid."""
    if "RF" not in factors.returns.columns:
        return []
    rates = factors.returns["RF"].dropna().to_numpy() * factors.periods_per_year
    yearly = float(np.quantile(rates, 0.9))
    noun = periods.NOUN[factors.frequency]
    rule = f"It must be the return of one {noun}, in the units of the other factors"
    text = f"RF comes to {yearly:.2%} a year, so it may be"
    if yearly > _HIGHEST_RATE and options.units is None:
        raise DataError(
            f"{factors.source}: {text} in percent, or a yearly rate. {rule}. Convert it, or give "
            f"{options.flag('units')} decimal or percent."
        )
    years = factors.returns["RF"].dropna().index.year
    usual = np.select([years < 1968, years < 1992, years < 2008], _BILLS[:3], _BILLS[3])
    if yearly > _HIGHEST_RATE or np.mean(rates > usual) > 0.1:
        return [Note("values", f"{text} in percent, or a yearly rate. {rule}.", warn=True)]
    if factors._from_percent and _is_too_fine(rates / factors.periods_per_year, yearly):
        return [Note("values", f"{text} in decimals beside factors in percent. {rule}.", warn=True)]
    return []


def _is_too_fine(rates: Floats, yearly: float) -> bool:
    """Say whether rates near zero have more digits than the three with which percent is written."""
    return 0 < yearly < 0.002 and not np.allclose(rates, rates.round(5), rtol=0, atol=1e-9)
