"""Axes: where a value falls between 0 and 1, and which values get a tick."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

#: Values and their labels.
Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False
    percent: bool = False

    @classmethod
    def around(
        cls, values: ArrayLike, *, log: bool = False, percent: bool = False, pad: float = 0.05
    ) -> "Scale":
        """The scale that holds every finite value. It is linear if one of them has no logarithm."""
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (1.0, 1.0)
        flat = math.isclose(low, high, rel_tol=1e-6)
        if log and low > 0:
            factor = 1.1 if flat else math.exp(pad * (math.log(high) - math.log(low)))
            return cls(low / factor, high * factor, True, percent)
        margin = (0.1 * abs(low) or 0.1) if flat else pad * (high - low)
        return cls(low - margin, high + margin, False, percent)

    def share(self, values: Any) -> Any:
        warp = np.log if self.log else np.asarray
        return (warp(values) - warp(self.low)) / (warp(self.high) - warp(self.low))

    def ticks(self, most: int = 7) -> Ticks:
        wide = self.log and self.high / self.low > 5
        values = _log_ticks(self.low, self.high, most) if wide else _linear_ticks(self.low, self.high, most)
        return [(value, self.write(value)) for value in values]

    def write(self, value: float) -> str:
        return f"{100 * value:z,.6g}%" if self.percent else f"{value:z,.6g}"


@dataclass(frozen=True)
class Axis:
    """How to show a quantity. Its ends come from the values that are drawn."""

    title: str = ""
    log: bool = False
    percent: bool = False
    #: The values are `days`.
    dates: bool = False
    #: The values are counts, so that no tick falls between two of them.
    whole: bool = False
    #: The only values that may get a tick, in order.
    stops: Sequence[float] = ()
    #: What the stops are called, if they stand for something other than numbers.
    names: Sequence[str] = ()
    #: A value that the axis always reaches.
    including: float = math.nan

    def scale(self, values: ArrayLike, pad: float = 0.05) -> Scale:
        reached = np.append(np.asarray(values, dtype=float), self.including)
        return Scale.around(reached, log=self.log, percent=self.percent, pad=0 if self.dates else pad)

    def ticks(self, scale: Scale, most: int = 7) -> Ticks:
        if self.dates:
            return date_ticks(scale, min(most, 6))
        if self.names:
            return [(stop, self.names[int(stop)]) for stop, _ in _spaced(scale, self.stops, 0.63 / most)]
        if self.stops:
            return _spaced(scale, self.stops, 0.63 / most)
        return [tick for tick in scale.ticks(most) if not self.whole or tick[0] == round(tick[0])]


def _linear_ticks(low: float, high: float, most: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (power, 2 * power, 5 * power, 10 * power, 20 * power):
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) <= most:
            break
    return [step * multiple for multiple in multiples]


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for multiples in [(1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)]:
        values = [m * 10.0**power for power in powers for m in multiples if low <= m * 10.0**power <= high]
        if len(values) <= most:
            break
    return values[:: math.ceil(len(values) / most)]


def days(dates: Any) -> np.ndarray:
    """Dates as a count of days, which is what a time axis measures."""
    if isinstance(dates.dtype, pd.PeriodDtype):
        dates = dates.dt.end_time
    return pd.DatetimeIndex(dates).tz_localize(None).to_numpy("datetime64[D]").astype(float)


def date_ticks(scale: Scale, most: int = 6) -> Ticks:
    first, last = np.datetime64(math.ceil(scale.low), "D"), np.datetime64(math.floor(scale.high), "D")
    # A longer label needs more room.
    calendars = [
        ("D", (1, 2, 7, 14), most - 3),
        ("M", (1, 2, 3, 6), most - 2),
        ("Y", (1, 2, 5, 10, 20), most),
    ]
    for unit, steps, room in [*calendars, ("Y", (50,), math.inf)]:
        kind = f"datetime64[{unit}]"
        starts = np.arange(first.astype(kind), last.astype(kind) + 1)
        starts = starts[starts >= first]
        for step in steps:
            chosen = starts[(starts.astype(int) + (1970 if unit == "Y" else 0)) % step == 0]
            if len(chosen) <= max(room, 1):
                return [(date.astype("datetime64[D]").astype(float), str(date)) for date in chosen]
    return []


def _spaced(scale: Scale, values: Sequence[float], distance: float) -> Ticks:
    """A tick at each of the sorted `values`, but for those that would run into the one before."""
    ticks: Ticks = []
    for value in values:
        if not ticks or scale.share(value) - scale.share(ticks[-1][0]) > distance:
            ticks.append((value, scale.write(value)))
    return ticks
