"""Percent or decimals? Decided by the typical size of a return, which a few huge ones do not move."""

import re

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Floats
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.values.kinds import Columns, typical_sizes

#: The median absolute return of the wildest markets. Up to it, decimals; far past it, percent.
_WILDEST = {"daily": 0.05, "weekly": 0.1, "monthly": 0.2, "quarterly": 0.3, "annual": 0.5}
_SAYS_PERCENT = re.compile(r"%|per ?cent|prozent|(?<![a-z])pct|French|CRSP database", re.IGNORECASE)


def decide_units(
    raw: Raw, columns: Columns, frequency: str, options: ReadOptions
) -> tuple[str, str, list[Note]]:
    """Return one of the choices of --units, the reason for it, and notes on what is odd about it."""
    if options.units is not None:
        return options.units, f"{options.flag('units')} says so", []
    sizes = columns.size[columns.two_sided] if columns.two_sided.any() else columns.size
    sizes = np.sort(sizes[~np.isnan(sizes)])
    size = float(sizes[(len(sizes) - 1) // 2]) if len(sizes) else 0.0
    typical = f"the typical {frequency} move is {size:.2g}"
    wildest = _WILDEST[frequency]
    n_values = max(int(columns.count.sum()), 1)
    if size <= max(wildest / 2, _WILDEST["daily"]):
        return "decimal", typical, _check_decimals(raw, columns, frequency, options)
    impossible = np.count_nonzero(raw.values < -1)
    labelled = bool(_SAYS_PERCENT.search(f"{raw.heading} {raw.titles}"))
    # One impossible loss may be a slip in wild decimals, so near the border it takes many.
    enough = 1 if size > 2 * wildest else max(3, n_values / 200)
    if impossible >= enough or size > min(6 * wildest, 1) or (labelled and size > wildest):
        why = "as decimals some would be losses of more than 100%" if impossible else typical
        return "percent", why, _check_percent(raw, columns, size, options)
    remedy = f"{options.flag('units')} decimal or {options.flag('units')} percent"
    # The median of a few values is itself uncertain.
    if labelled or size > wildest * (1 + 2 / np.sqrt(n_values)):
        raise DataError(
            f"{raw.source}: {typical}, which is large for decimals and small for percent. Give {remedy}."
        )
    text = f"Read as decimals, though {typical}, or {size:.0%}. To settle it: {remedy}."
    doubt = Note("values", text, warn=True)
    return "decimal", typical, [doubt, *_check_decimals(raw, columns, frequency, options)]


def refuse_impossible_losses(raw: Raw, returns: Floats, frequency: str, options: ReadOptions) -> None:
    """Refuse a simple return below -100%."""
    impossible = returns < -1
    if impossible.any():
        i, j = np.argwhere(impossible)[0]
        raise DataError(
            f"{raw.source}, {periods.label(raw.dates[i], frequency)}, column {raw.names[j]}: "
            f"{returns[i, j]:.1%} is a loss of more than everything. Correct the cell, or give "
            f"{options.flag('units')} percent or {options.flag('values')} log-returns if all are such."
        )


def check_size(returns: Floats, frequency: str, options: ReadOptions) -> list[Note]:
    """Warn if --values or --units has made the returns larger than any market's."""
    sizes = typical_sizes(returns[:: max(1, len(returns) // 400)])
    if not (sizes > 2 * _WILDEST[frequency]).mean() > 0.5:
        return []
    text = f"The typical {frequency} return is {np.nanmedian(sizes):.0%}, which no market has."
    return [Note("values", f"{text} Check {options.flag('values')} and {options.flag('units')}.", warn=True)]


def _check_decimals(raw: Raw, columns: Columns, frequency: str, options: ReadOptions) -> list[Note]:
    """Refuse, or warn of, columns that seem to be in percent among decimals."""
    large = (columns.size > 2 * _WILDEST[frequency]) & (columns.count >= 12) & columns.two_sided
    if raw.stacked or not large.any():
        return []
    names = listed(raw.names[j] for j in np.flatnonzero(large))
    if np.count_nonzero(raw.values[:, large] < -1):
        raise DataError(
            f"{raw.source}: the returns of {names} look like percent among decimals. Divide them by 100, or "
            f"give {options.flag('units')} if all columns share a unit."
        )
    text = f"Far larger than the rest, so check that they are not in percent: {names}."
    return [Note("values", text, warn=True)]


def _check_percent(raw: Raw, columns: Columns, size: float, options: ReadOptions) -> list[Note]:
    """Refuse, or warn of, dates or columns that seem to be in decimals among percent of this `size`."""
    remedy = f"Put all in one unit, or give {options.flag('units')} percent if they are."
    if len(raw.dates) >= 12:
        blocks = np.array_split(raw.values[:, columns.two_sided], min(len(raw.dates) // 6, 12))
        samples = [block.reshape(-1, 1)[:: 1 + block.size // 5000] for block in blocks if block.size]
        sizes = np.array([typical_sizes(sample)[0] for sample in samples])
        if (sizes < size / 30).any():
            raise DataError(f"{raw.source}: some dates look like decimals, and others like percent. {remedy}")
    if raw.stacked:  # The values shared one column, and so one unit.
        return []
    judged = columns.two_sided & (columns.count >= 12)
    tiny = judged & (columns.size < size / 30)
    if tiny.any():
        names = listed(raw.names[j] for j in np.flatnonzero(tiny))
        raise DataError(f"{raw.source}: the returns of {names} look like decimals among percent. {remedy}")
    small = judged & (columns.size < size / 12)
    if small.any():
        names = listed(raw.names[j] for j in np.flatnonzero(small))
        text = f"Far smaller than the rest, so check that they are in percent too: {names}."
        return [Note("values", text, warn=True)]
    return []
