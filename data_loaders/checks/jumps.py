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
Cell = tuple[int, int]


def without_false_prints(
    dates: Dates, names: list[str], returns: Floats, frequency: str
) -> tuple[Floats, Note]:
    """As if the wrong prices were missing: no return on their dates, and the next one spans them all."""
    prints, mended = _false_prints(returns, _jumps(returns, frequency), frequency), returns.copy(order="K")
    for (i, j), after in prints.items():
        mended[i:after, j], mended[after, j] = np.nan, np.nanprod(1 + returns[i : after + 1, j]) - 1
    found = f": {_largest(list(prints), dates, names, returns, frequency)}" if prints else ""
    text = (
        f"--drop-suspect took {counted(len(prints), 'false print')} as missing{found}. It looks ahead to "
        "the price that undoes each, which no investor could."
    )
    return mended, Note(DROPPED, text, True)


def jump_notes(dates: Dates, names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    jumps, limit = _jumps(returns, frequency), _JUMP[frequency]
    prints = _false_prints(returns, jumps, frequency)
    if prints:
        text = (
            f"The data has {counted(len(prints), 'jump')} that a later price undoes, as after a wrong price: "
            f"{_largest(list(prints), dates, names, returns, frequency)}. The prices are kept as given. "
            "--drop-suspect takes them as missing."
        )
        # Over a month, a small stock can really double and fall back.
        yield Note("false prints", text, frequency not in periods.MONTHS or _any_wild(returns, list(prints)))
    paired = {*prints, *((after, j) for (_, j), after in prints.items())}
    if others := [cell for cell in jumps if cell not in paired]:
        text = (
            f"The data has {counted(len(others), 'return')} beyond {1 / limit - 1:.0%} or {limit - 1:+.0%}: "
            f"{_largest(others, dates, names, returns, frequency)}. Such a return is kept as given, but may "
            "be a split that the prices were not adjusted for."
        )
        yield Note("suspect jumps", text, _any_wild(returns, others))


def _jumps(returns: Floats, frequency: str) -> list[Cell]:
    """In the order of time."""
    large = (returns >= _JUMP[frequency] - 1) | (returns <= 1 / _JUMP[frequency] - 1)
    return [(i, j) for i, j in np.argwhere(large).tolist()] if large.any() else []


def _false_prints(returns: Floats, jumps: list[Cell], frequency: str) -> dict[Cell, int]:
    """Each with the row of the return that undoes it."""
    prints, undone_at = {}, dict[int, int]()
    for i, j in jumps:
        if i <= undone_at.get(j, -1):
            continue
        later = i + 1 + np.flatnonzero(~np.isnan(returns[i + 1 :, j]))
        for after in later[: _LONGEST_DAYS if frequency == "daily" else 1].tolist():
            if _size((1 + returns[i, j]) * (1 + returns[after, j]) - 1) <= _LEFT * _size(returns[i, j]):
                prints[i, j] = undone_at[j] = after
                break
    return prints


def _size(move: float) -> float:
    return abs(np.log(max(1 + move, 1e-12)))


def _any_wild(returns: Floats, cells: list[Cell]) -> bool:
    return any(_size(float(returns[cell])) >= np.log(_WILD) for cell in cells)


def _largest(cells: list[Cell], dates: Dates, names: list[str], returns: Floats, frequency: str) -> str:
    ranked = sorted(cells, key=lambda cell: -_size(float(returns[cell])))
    return listed(
        (f"{names[j]} {returns[i, j]:+.0%} ({periods.label(dates[i], frequency)})" for i, j in ranked), 4
    )
