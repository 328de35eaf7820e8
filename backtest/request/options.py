"""The options of a study: one frozen, validated object for the command line and the Python call."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from backtest.errors import OptionError
from backtest.request.subperiods import read_subperiods
from backtest.request.values import number, one_of, paths, read_all, several, share, switch, table, whole
from strategies.constraints import Constraints

#: Window and rebalancing interval, in periods.
_CALENDAR = {
    "daily": (252, 21),
    "weekly": (156, 4),
    "monthly": (60, 1),
    "quarterly": (20, 1),
    "annual": (20, 1),
}
_FREQUENCY_WORDS = {"d": "daily", "day": "daily", "w": "weekly", "week": "weekly", "weeks": "weekly"}
_FREQUENCY_WORDS |= {"m": "monthly", "month": "monthly", "months": "monthly"}
_PAPER: dict[str, Any] = {"sizes": (30, 50, 100, 200), "subsets": 100, "standardize": True}

Readers = dict[str, Callable[[str, Any], Any]]

COMMON_READERS: Readers = {
    "plugin": lambda name, value: paths(value),
    "preset": partial(one_of, allowed=["paper"]),
    "sizes": lambda name, value: tuple(sorted(several(name, value, lambda size: whole(name, size, 2)))),
    "seed": partial(whole, low=0),
    "standardize": switch,
    "out": lambda name, value: os.fspath(value),
    "overwrite": switch,
    "jobs": lambda name, value: None if value == -1 else whole(name, value, 1),
    "scheduler": lambda name, value: str(value),
    "fit_timeout": partial(number, low=0, above=True),
}

_READERS: Readers = {
    **COMMON_READERS,
    "excess": switch,
    "window": partial(whole, low=3),
    "rebalance": lambda name, value: _interval(name, value),
    "max_missing": share,
    "min_history": partial(whole, low=3),
    "drop_suspect": switch,
    "universe": table,
    "caps": table,
    "largest": partial(whole, low=2),
    "expanding": switch,
    "start": lambda name, value: _date_text(value),
    "end": lambda name, value: _date_text(value),
    "frequency": lambda name, value: one_of(name, _FREQUENCY_WORDS.get(str(value).lower(), value), _CALENDAR),
    "subsets": partial(whole, low=1),
    "subperiods": lambda name, value: read_subperiods(value),
    "long_only": switch,
    "max_weight": partial(number, low=0, above=True),
    "max_leverage": partial(number, low=1),
    "cost_bps": partial(number, low=0),
    "baseline": lambda name, value: str(value),
    "risk_aversion": partial(number, low=0),
    "save_weights": switch,
}


@dataclass(frozen=True)
class CommonOptions:
    """What `run` and `simulate` both take."""

    plugin: tuple[str, ...] = ()
    preset: str | None = None
    sizes: tuple[int, ...] = ()
    seed: int = 0
    out: str | None = None
    overwrite: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    fit_timeout: float | None = None


@dataclass(frozen=True)
class Options(CommonOptions):
    """`window`, `rebalance` and `sizes` are empty until `for_data` settles them."""

    excess: bool = False
    window: int = 0
    rebalance: int | str = 0
    max_missing: float | None = None
    min_history: int | None = None
    drop_suspect: bool = False
    universe: Any = None
    caps: Any = None
    largest: int | None = None
    expanding: bool = False
    start: str | None = None
    end: str | None = None
    frequency: str | None = None
    subsets: int = 1
    subperiods: str | None = None
    standardize: bool = False
    long_only: bool = False
    max_weight: float | None = None
    max_leverage: float | None = None
    cost_bps: float = 0.0
    baseline: str | None = None
    risk_aversion: float = 1.0
    save_weights: bool = False
    #: How to read the data, and under `factor_...` the factors.
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        from data_loaders import READ_OPTIONS

        for_readers = [*READ_OPTIONS, *(f"factor_{name}" for name in READ_OPTIONS)]
        values = read_all(given, _READERS | dict.fromkeys(for_readers, lambda name, value: value))
        reading = {name: values.pop(name) for name in for_readers if name in values}
        if values.get("max_weight", 0) > 1 and values.get("long_only"):
            raise OptionError("--max-weight above 1 limits nothing here. It is a fraction: for 10% give 0.1.")
        return cls(**(_PAPER if "preset" in values else {}) | values, reading=reading)

    def for_data(self, frequency: str, n_assets: int) -> Self:
        window, rebalance = _CALENDAR[frequency]
        window, most = self.window or window, min(n_assets, self.largest or n_assets)
        if self.sizes and self.sizes[-1] > most:
            where = "in the data" if most == n_assets else "of --largest"
            raise OptionError(
                f"A size of {self.sizes[-1]} is above the {most} assets {where}. "
                f"Give --sizes of at most {most}."
            )
        if (self.min_history or 0) > window and not self.expanding:
            raise OptionError(f"--min-history admits assets younger than the window. Give at most {window}.")
        usual = 0.1 if frequency in ("daily", "weekly") else 0.0
        return replace(
            self,
            window=window,
            rebalance=self.rebalance or rebalance,
            sizes=self.sizes or (most,),
            max_missing=usual if self.max_missing is None else self.max_missing,
        )

    @property
    def constraints(self) -> Constraints:
        return Constraints(self.long_only, self.max_weight, self.max_leverage)


def _interval(name: str, value: Any) -> int | str:
    word = str(value).strip().lower()
    if not word.isalpha():
        return whole(name, value, 1)
    return one_of(name, {"annual": "yearly"}.get(word, word), ["weekly", "monthly", "quarterly", "yearly"])


def _date_text(value: Any) -> str:
    return value.strftime("%Y-%m-%d") if hasattr(value, "timetuple") else str(value)
