"""Axes: where a value falls between 0 and 1, and which values get a tick.

The page's script repeats the rules for numeric ticks, in `assets/axes.js`, for when a line is switched off.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

#: The values that get a tick, each with its label.
Ticks = list[tuple[float, str]]
#: A logarithmic axis whose ends have a smaller ratio than this gets evenly spaced numbers as its ticks.
WIDE_RATIO = 5
#: With the most ticks that an axis has room for, their labels take about this share of it.
LABELS_SHARE = 0.63
#: NumPy counts its years from this one.
EPOCH_YEAR = 1970


@dataclass(frozen=True)
class Scale:
    """The two ends of an axis, and how the values between them are placed and written."""

    low: float
    high: float
    log: bool = False
    percent: bool = False

    @classmethod
    def around(
        cls, values: ArrayLike, *, log: bool = False, percent: bool = False, pad: float = 0.05
    ) -> "Scale":
        """Return a scale that holds every finite value, with `pad` of their range to spare at each end.

        It is linear, whatever `log` says, if one of the values has no logarithm.
        """
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        if not finite.size:
            finite = np.ones(1)
        low = float(finite.min())
        high = float(finite.max())
        is_flat = math.isclose(low, high, rel_tol=1e-6)
        if log and low > 0:
            factor = 1.1 if is_flat else math.exp(pad * (math.log(high) - math.log(low)))
            return cls(low / factor, high * factor, log=True, percent=percent)
        if not is_flat:
            margin = pad * (high - low)
        elif low == 0:
            margin = 0.1
        else:
            margin = 0.1 * abs(low)
        return cls(low - margin, high + margin, log=False, percent=percent)

    def share(self, values: Any) -> Any:
        """Return how far along the axis each value lies: 0 at the low end, and 1 at the high end."""
        warp = np.log if self.log else np.asarray
        return (warp(values) - warp(self.low)) / (warp(self.high) - warp(self.low))

    def ticks(self, most: int = 7) -> Ticks:
        """Return up to `most` round values between the ends, with their labels."""
        if self.log and self.high / self.low > WIDE_RATIO:
            values = _log_ticks(self.low, self.high, most)
        else:
            values = _linear_ticks(self.low, self.high, most)
        return [(value, self.write(value)) for value in values]

    def write(self, value: float) -> str:
        """Return a value as the label of a tick."""
        if self.percent:
            return f"{100 * value:z,.6g}%"
        return f"{value:z,.6g}"


@dataclass(frozen=True)
class Axis:
    """How to show a quantity. Its ends come from the values that are drawn."""

    title: str = ""
    log: bool = False
    percent: bool = False
    #: Whether the values are dates, as `days` gives them.
    dates: bool = False
    #: Whether the values are counts, so that no tick falls between two of them.
    whole: bool = False
    #: The only values that may get a tick, in order.
    stops: Sequence[float] = ()
    #: What the stops 0, 1, 2 and so on are called, if they stand for something other than numbers.
    names: Sequence[str] = ()
    #: A value that the axis always reaches.
    including: float = math.nan

    def scale(self, values: ArrayLike, pad: float = 0.05) -> Scale:
        """Return the scale that holds `values`. An axis of dates has no room to spare at its ends."""
        reached = np.append(np.asarray(values, dtype=float), self.including)
        return Scale.around(reached, log=self.log, percent=self.percent, pad=0 if self.dates else pad)

    def ticks(self, scale: Scale, most: int = 7) -> Ticks:
        """Return the ticks for a length of axis that has room for about `most` labels."""
        if self.dates:
            return date_ticks(scale, min(most, 6))
        if self.stops:
            spaced = _spaced(scale, self.stops, LABELS_SHARE / most)
            return [(stop, self.write(stop, scale)) for stop in spaced]
        ticks = scale.ticks(most)
        if self.whole:
            return [(value, label) for value, label in ticks if value == round(value)]
        return ticks

    def write(self, value: float, scale: Scale) -> str:
        """Return the name of a value if it has one, and otherwise the number."""
        if self.names:
            return self.names[int(value)]
        return scale.write(value)

    def label(self, scale: Scale) -> str:
        """Return the title, which says so if the scale turned out to be logarithmic."""
        if not scale.log:
            return self.title
        if not self.title:
            return "Log scale"
        return f"{self.title} (log scale)"


def _linear_ticks(low: float, high: float, most: int) -> list[float]:
    """Return the multiples of the smallest round step of which no more than `most` lie between the ends."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (power, 2 * power, 5 * power, 10 * power, 20 * power):
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) <= most:
            break
    return [step * multiple for multiple in multiples]


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """Return as many round values in each power of ten as fit, or else every few powers of ten."""
    exponents = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for multiples in [(1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)]:
        candidates = [multiple * 10.0**exponent for exponent in exponents for multiple in multiples]
        values = [value for value in candidates if low <= value <= high]
        if len(values) <= most:
            return values
    return values[:: math.ceil(len(values) / most)]


def _spaced(scale: Scale, values: Sequence[float], distance: float) -> list[float]:
    """Return the sorted `values`, without those that lie within `distance` of the one kept before."""
    kept: list[float] = []
    for value in values:
        if not kept or scale.share(value) - scale.share(kept[-1]) > distance:
            kept.append(value)
    return kept


def days(dates: Any) -> np.ndarray:
    """Return dates as the number of days since 1970, which is what an axis of dates measures."""
    if isinstance(dates.dtype, pd.PeriodDtype):
        dates = dates.dt.end_time
    return pd.DatetimeIndex(dates).tz_localize(None).to_numpy("datetime64[D]").astype(float)


def date_ticks(scale: Scale, most: int = 6) -> Ticks:
    """Return ticks at every few days, months or years: the finest of these that leave their labels room."""
    first = np.datetime64(math.ceil(scale.low), "D")
    last = np.datetime64(math.floor(scale.high), "D")
    # Each has NumPy's letter for a unit, the steps to try, and the ticks that fit. Days have long labels.
    calendars = [
        ("D", (1, 2, 7, 14), most - 3),
        ("M", (1, 2, 3, 6), most - 2),
        ("Y", (1, 2, 5, 10, 20), most),
        ("Y", (50,), math.inf),
    ]
    for unit, steps, room in calendars:
        kind = f"datetime64[{unit}]"
        starts = np.arange(first.astype(kind), last.astype(kind) + 1)
        starts = starts[starts >= first]
        numbers = starts.astype(int)
        if unit == "Y":
            numbers += EPOCH_YEAR
        for step in steps:
            chosen = starts[numbers % step == 0]
            if len(chosen) <= max(room, 1):
                return [(date.astype("datetime64[D]").astype(float), str(date)) for date in chosen]
    return []
