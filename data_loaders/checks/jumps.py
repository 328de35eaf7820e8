"""Returns too large to trust, and among them false prints: jumps that are soon undone."""

from collections.abc import Iterator

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats
from data_loaders.messages import Note, counted, listed

#: A price that is multiplied or divided by more than this in one period is worth a look.
_JUMP = {"daily": 1.8, "weekly": 1.9, "monthly": 2.0, "quarterly": 3.0, "annual": 5.0}
#: Past this it is more often a slipped decimal mark than a real return.
_WILD = 10.0
#: A jump is undone if at most this share of it, in logs, is left after a later return.
_LEFT = 0.2
#: In daily data, a wrong price may be repeated for this many days. Otherwise it lasts one period.
_LONGEST_DAYS = 5
DROPPED = "dropped prints"

#: A row and a column.
RowAndColumn = tuple[int, int]


def without_false_prints(
    dates: Dates, names: list[str], returns: Floats, frequency: str
) -> tuple[Floats, Note]:
    """Take the wrong prices as missing: their dates get no return, and the next one spans them all."""
    prints = _false_prints(returns, _jumps(returns, frequency), frequency)
    mended = returns.copy(order="K")
    for (i, j), after in prints.items():
        mended[i:after, j] = np.nan
        mended[after, j] = np.nanprod(1 + returns[i : after + 1, j]) - 1
    found = f": {_largest(list(prints), dates, names, returns, frequency)}" if prints else ""
    text = (
        f"--drop-suspect took {counted(len(prints), 'false print')} as missing{found}. It looks ahead to "
        "the price that undoes each, which no investor could."
    )
    return mended, Note(DROPPED, text, warn=True)


def jump_notes(dates: Dates, names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    """Yield a note on the false prints, and one on the other jumps."""
    jumps = _jumps(returns, frequency)
    prints = _false_prints(returns, jumps, frequency)
    if prints:
        text = (
            f"The data has {counted(len(prints), 'jump')} that a later price undoes, as after a wrong price: "
            f"{_largest(list(prints), dates, names, returns, frequency)}. The prices are kept as given. "
            "--drop-suspect takes them as missing."
        )
        # Over a month, a small stock can really double and fall back.
        is_suspect = frequency not in periods.MONTHS or _any_wild(returns, list(prints))
        yield Note("false prints", text, warn=is_suspect)

    undoing = {(after, j) for (_, j), after in prints.items()}
    others = [cell for cell in jumps if cell not in prints and cell not in undoing]
    if others:
        limit = _JUMP[frequency]
        text = (
            f"The data has {counted(len(others), 'return')} beyond {1 / limit - 1:.0%} or {limit - 1:+.0%}: "
            f"{_largest(others, dates, names, returns, frequency)}. Such a return is kept as given, but may "
            "be a split that the prices were not adjusted for."
        )
        yield Note("suspect jumps", text, warn=_any_wild(returns, others))


def _jumps(returns: Floats, frequency: str) -> list[RowAndColumn]:
    """Return the cells of the jumps, in the order of time."""
    is_large = (returns >= _JUMP[frequency] - 1) | (returns <= 1 / _JUMP[frequency] - 1)
    if not is_large.any():
        return []
    return [(i, j) for i, j in np.argwhere(is_large).tolist()]


def _false_prints(returns: Floats, jumps: list[RowAndColumn], frequency: str) -> dict[RowAndColumn, int]:
    """Return the jumps that are soon undone, each with the row of the return that undoes it."""
    longest = _LONGEST_DAYS if frequency == "daily" else 1
    prints = {}
    undone_at: dict[int, int] = {}
    for i, j in jumps:
        if i <= undone_at.get(j, -1):
            continue
        later = i + 1 + np.flatnonzero(~np.isnan(returns[i + 1 :, j]))
        for after in later[:longest].tolist():
            left = (1 + returns[i, j]) * (1 + returns[after, j]) - 1
            if _size(left) <= _LEFT * _size(returns[i, j]):
                prints[i, j] = after
                undone_at[j] = after
                break
    return prints


def _size(move: float) -> float:
    return abs(np.log(max(1 + move, 1e-12)))


def _any_wild(returns: Floats, cells: list[RowAndColumn]) -> bool:
    return any(_size(float(returns[cell])) >= np.log(_WILD) for cell in cells)


def _largest(
    cells: list[RowAndColumn], dates: Dates, names: list[str], returns: Floats, frequency: str
) -> str:
    """List the largest of these returns, with their assets and dates."""
    ranked = sorted(cells, key=lambda cell: -_size(float(returns[cell])))
    texts = [f"{names[j]} {returns[i, j]:+.0%} ({periods.label(dates[i], frequency)})" for i, j in ranked]
    return listed(texts, 4)
