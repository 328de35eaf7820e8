"""Prices or returns? Decided by how whole columns behave, never by one value, and refused when in doubt."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Mask
from data_loaders.formats.grid import spread
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions

#: The typical change in log size from one value to the next is about 1 for returns, and a return for prices.
_SMOOTH = 0.4
#: No cash rate earns more in a year, so a column that is always above it is no return.
_CASH_A_YEAR = 0.3
_SAYS_LOG = re.compile(
    r"(?<![a-z])(?:(?:log|ln|logarithmic)[ ._-]?(?:ret|rendite)|ret(?:urns?)?[ ._(-]+(?:log|ln)(?![a-z]))"
    r"|continuously compounded",
    re.IGNORECASE,
)


class Columns:
    """The facts of each column that show what it holds.

    `count` is the number of values that are not zero, `negative` the share of them below zero, and `size`
    their median absolute value.
    """

    def __init__(self, values: Floats) -> None:
        negative = np.count_nonzero(values < 0, axis=0)
        self.count = negative + np.count_nonzero(values > 0, axis=0)
        self.negative = negative / np.maximum(self.count, 1)
        self.size = typical_sizes(values[:: max(1, len(values) // 400)])

    @property
    def two_sided(self) -> Mask:
        """Mark the columns that are often negative."""
        return self.negative > 0.1


def typical_sizes(values: Floats) -> Floats:
    """Return the median absolute value of each column, without zeros, which stale prices make common."""
    sizes = np.sort(np.where(values == 0, np.nan, np.abs(values)), axis=0)
    counts = np.count_nonzero(~np.isnan(sizes), axis=0)
    return sizes[np.maximum(counts - 1, 0) // 2, np.arange(values.shape[1])]


def decide_kind(raw: Raw, columns: Columns, options: ReadOptions) -> tuple[str, str]:
    """Return one of the choices of --values, and the reason for it."""
    if options.values is not None:
        return options.values, f"{options.flag('values')} says so"
    said = vocabulary.kind_of(vocabulary.key(raw.heading))
    if said == "prices" and not raw.signed:
        return said, f"the column is {raw.heading}"
    if _price_share(raw, columns) > 0.5:
        _refuse_doubtful_prices(raw, columns, said, options)
        return "prices", "the values are positive and each is close to the one before"
    _refuse_doubtful_returns(raw, columns, said, options)
    if said in ("returns", "log-returns"):
        return said, f"the column is {raw.heading}"
    if raw.signed:
        return "returns", "the cells have percent signs"
    return "returns", "the values swing around zero"


def prices_among_returns(
    raw: Raw, returns: Floats, columns: Columns, per_year: int, options: ReadOptions
) -> list[Note]:
    """Refuse columns that look like prices, or only warn if the user has said that they are returns."""
    never_negative = np.flatnonzero((columns.negative == 0) & (columns.count >= 3))
    odd = [raw.names[j] for j in never_negative if _is_like_prices(returns[:, j], columns.count[j], per_year)]
    if not odd:
        return []
    if options.values is not None:
        text = f"Read as returns, but always positive, as prices are: {listed(odd)}."
        return [Note("values", text, warn=True)]
    look = "looks" if len(odd) == 1 else "look"
    them = "it" if len(odd) == 1 else "them"
    raise DataError(
        f"{raw.source}: {listed(odd)} {look} like prices among returns: always positive, and too large "
        f"for interest. Convert or delete {them}, or give {options.flag('values')} returns if every "
        "column holds returns."
    )


def _is_like_prices(column: Floats, count: int, per_year: int) -> bool:
    """Say whether `count` positive values are too large for interest, and too many or smooth for luck."""
    values = _known(column)
    level = np.median(values)
    if level > 1.5 and count >= 5:
        return True
    is_high = level > _CASH_A_YEAR / per_year and (level > 0.05 or np.ptp(values) > 0)
    if not is_high or count < 12:
        return False
    return bool(count >= 36 or _steps(values).mean() < _SMOOTH)


def rates_among_prices(raw: Raw, columns: Columns) -> list[Note]:
    """Warn of tiny columns. A bill's return is positive and smooth too, and only its size shows it."""
    tiny = np.flatnonzero(columns.size < 0.02)
    if raw.heading or not tiny.size or not np.nanmedian(columns.size) > 1:
        return []
    names = listed(raw.names[j] for j in tiny)
    return [
        Note("values", f"Read as prices like the rest, but small enough to be returns: {names}.", warn=True)
    ]


def _known(column: Floats) -> Floats:
    return column[~np.isnan(column)]


def _steps(values: Floats) -> Floats:
    """Return the changes in log size from each value to the next."""
    return np.abs(np.diff(np.log(np.abs(values[values != 0]))))


def _is_smooth(values: Floats, limit: float) -> bool:
    steps = _steps(values)
    return bool(steps.size and np.median(steps) < limit)


def _price_share(raw: Raw, columns: Columns) -> float:
    """Return the share of values in columns that move like prices. Large ones may have CRSP's signs."""
    some = spread(len(raw.names), 200)
    possible = ~columns.two_sided | ((columns.size > 1) & (columns.count >= 12))
    # A short run of percent returns can be smooth by chance, so a column with both signs must be more so.
    limits = np.where(columns.two_sided, _SMOOTH / 2, _SMOOTH)
    smooth = [j for j in some if possible[j] and _is_smooth(_known(raw.values[:, j]), limits[j])]
    return float(columns.count[smooth].sum() / max(columns.count[some].sum(), 1))


def memory(values: Floats, fewest: int) -> float | None:
    """Return squared steps over variance: about 2 for values with no memory, and near 0 for a running total.

    It is the median over a few columns, and None if none of those has `fewest` values.
    """
    ratios = []
    for j in spread(values.shape[1], 7):
        column = _known(values[:, j])
        if len(column) >= fewest and column.var() > 0:
            ratios.append(np.mean(np.diff(column) ** 2) / column.var())
    return float(np.median(ratios)) if ratios else None


def _refuse_doubtful_prices(raw: Raw, columns: Columns, said: str | None, options: ReadOptions) -> None:
    flag = options.flag("values")
    highest = np.nanmax(raw.values)
    either = f"Give {flag} prices or {flag} returns."
    if said is not None or raw.signed or options.units == "percent":
        label = f"are headed {raw.heading}" if said else "are in percent"
        raise DataError(f"{raw.source}: the values {label}, but move like prices or yields. {either}")
    if highest < 0.03 or (highest < 1 and len(raw.dates) < 8):
        raise DataError(f"{raw.source}: small positive values like these may be prices or returns. {either}")
    near_one = np.nanmedian(np.abs(columns.size - 1)) < 0.15 and not (_known(raw.values[0]) == 1).all()
    ratio = memory(raw.values, fewest=4)
    if near_one and (ratio is None or ratio > 1):
        raise DataError(
            f"{raw.source}: the values scatter around 1, as one plus the return does. "
            f"Give {flag} gross-returns or {flag} prices."
        )
    if np.nanmax(np.abs(columns.size - 100)) < 5 and (memory(raw.values, fewest=24) or 0) > 1.4:
        raise DataError(
            f"{raw.source}: the values scatter around 100, as gross returns in percent do. "
            f"Give {flag} gross-returns {options.flag('units')} percent, or {flag} prices."
        )


def _refuse_doubtful_returns(raw: Raw, columns: Columns, said: str | None, options: ReadOptions) -> None:
    flag = options.flag("values")
    words = _SAYS_LOG.search(f"{raw.source} {raw.titles} {raw.names[0]}")
    if words and said != "log-returns":
        raise DataError(
            f"{raw.source} is labelled {words[0]!r}, and numbers cannot show whether returns are log or "
            f"simple. Give {flag} log-returns or {flag} returns."
        )
    if not (said or raw.signed or options.units or columns.negative.any()) and columns.count.any():
        raise DataError(
            f"{raw.source}: no value is negative, which is unlike returns, and they jump about, which is "
            f"unlike prices. Give {flag} returns or {flag} prices."
        )
    ever_negative = raw.values if columns.two_sided.all() else raw.values[:, columns.negative > 0]
    ratio = memory(ever_negative, fewest=30)
    if ratio is not None and ratio < 0.45 and not raw.stacked:
        raise DataError(
            f"{raw.source}: each value stays close to the one before, as in cumulative or overlapping "
            f"returns. Export prices or each period's return, or give {flag} returns if these are such."
        )
