"""The options of a study: one frozen, validated object for the command line and the Python call."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from backtest.errors import OptionError
from backtest.request import named
from backtest.request import values as v
from backtest.request.common import RUNNING, CommonOptions  # noqa: F401
from backtest.request.conflicts import refuse_conflicts
from backtest.request.declaration import declared, option, read_all
from backtest.request.frequencies import USUAL
from backtest.request.portfolio_options import PortfolioOptions
from backtest.request.reading import READING
from backtest.request.subperiods import read_subperiods
from strategies.aims import CHOOSABLE_AIMS

#: A heading in the command's help.
EVALUATION = "Evaluation"

_PAPER: dict[str, Any] = {"sizes": (30, 50, 100, 200), "subsets": 100, "standardize": True}


def _aim(name: str, value: Any) -> str:
    """Read an aim, whatever its case, and with hyphens or underscores."""
    for aim in CHOOSABLE_AIMS:
        if aim.lower() == str(value).strip().lower().replace("-", "_"):
            return aim
    raise OptionError(f"{v.flag(name)} must be one of {', '.join(CHOOSABLE_AIMS)}, not {value!r}.")


@dataclass(frozen=True)
class Options(PortfolioOptions):
    """The options of a study. `for_data` settles `window`, `rebalance`, `max_missing` and `sizes`."""

    subperiods: str | None = option(
        None,
        read_subperiods,
        "TEXT",
        'A length in years, or "before=:2007,crisis=2008-01:2009-06". Default: up to eight equal parts.',
        EVALUATION,
    )
    horizon: tuple[int, ...] = option(
        (1,),
        partial(v.wholes, low=1),
        "LIST",
        "Score risk forecasts over so many periods. Default 1.",
        EVALUATION,
    )
    aim: str | None = option(
        None,
        _aim,
        "NAME",
        f"Rank and test the rows by one of {', '.join(CHOOSABLE_AIMS)}. Default: the strategy's own aim.",
        EVALUATION,
    )
    baseline: str | None = option(
        None,
        v.text,
        "NAME",
        "The estimator that the tests compare with. Default 1/n, or else the first row.",
        EVALUATION,
    )
    risk_aversion: float = option(
        1.0, v.not_negative, "X", "Gamma in the certainty equivalent. Default 1.", EVALUATION
    )
    select: bool = option(
        False,
        v.switch,
        None,
        "Add a portfolio that switches to whichever row has done best so far.",
        EVALUATION,
    )
    save_weights: bool = option(
        False, v.switch, None, "Keep the weights of every row and subset, however many.", RUNNING
    )
    save_windows: str | None = option(
        None, v.path, "DIR", "Write each window of returns there, for an outside program.", RUNNING
    )
    with_inputs: bool = option(
        False, v.switch, None, "Copy the data, the other files and the plugins into the results.", RUNNING
    )
    #: How to read the data, and under `factor_...` the factors.
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """Check the options that were given as text or as objects, alone and together."""
        values = read_all(given, declared(cls) | READING)
        reading = {name: values.pop(name) for name in READING if name in values}
        defaults = _PAPER if "preset" in values else {"standardize": False}
        options = cls(**(defaults | values), reading=reading)
        refuse_conflicts(options)
        return options

    def is_given(self, name: str) -> bool:
        """Return whether the option differs from its default. `==` would fail on a table."""
        value = getattr(self, name)
        if isinstance(value, str | float | int | tuple):
            return value != getattr(type(self), name)
        return value is not None

    @property
    def benchmark_rule(self) -> str | None:
        """Return the rule from which the benchmark's weights follow, or None if they are given or absent."""
        is_rule = isinstance(self.benchmark_weights, str) and self.benchmark_weights in named.BENCHMARK_RULES
        return self.benchmark_weights if is_rule else None

    def for_data(self, frequency: str, periods_per_year: float, n_assets: int) -> Self:
        """Return the options with the defaults that depend on the data, after checking that they suit it."""
        usual = USUAL[frequency]
        window = usual.window
        if frequency == "daily":  # a year, also where weekends trade
            window = max(window, math.ceil(periods_per_year))
        windows = self.window or (window,)
        most = min(n_assets, self.largest or n_assets)
        if self.portfolio is not None and self.sizes not in ((), (most,)):
            raise OptionError("--portfolio is held whole, so there are no subsets. Leave out --sizes.")
        if self.sizes and self.sizes[-1] > most:
            where = "in the data" if most == n_assets else "of --largest"
            raise OptionError(
                f"A size of {self.sizes[-1]} is above the {most} assets {where}. "
                f"Give --sizes of at most {most}."
            )
        if (self.min_history or 0) > windows[-1] and not self.expanding:
            raise OptionError(
                f"--min-history admits assets younger than the window. Give at most {windows[-1]}."
            )
        return replace(
            self,
            window=windows,
            rebalance=self.rebalance or max(usual.rebalance, self.horizon[-1]),
            sizes=self.sizes or (most,),
            max_missing=usual.max_missing if self.max_missing is None else self.max_missing,
        )


@dataclass(frozen=True)
class WeightsOptions(Options):
    """The options of `weights`: those of a study, and what concerns today's trades."""

    holdings: Any = option(
        None, v.source, "FILE", "Rows of asset,weight: what is held now. Gives the trades."
    )
    covariance_out: str | None = option(
        None, v.path, "FILE", "Write the matrix here, with the assets' names."
    )
    json: str | None = option(None, v.path, "FILE", "Write the weights and all their figures here, as JSON.")
    capital: float | None = option(
        None,
        v.positive,
        "AMOUNT",
        "The portfolio's value. Adds positions, trades and value at risk in money.",
    )
    strict: bool = option(
        False, v.switch, None, "Take any warning, such as a stale input, for an error, and write nothing."
    )


RUN = declared(Options) | READING
#: What only a study can use, and what `weights` takes from a study's keywords without using it.
STUDY_ONLY = (
    "sizes",
    "subsets",
    "subperiods",
    "preset",
    "out",
    "save_weights",
    "save_windows",
    "with_inputs",
    "prune",
    "open",
)
NO_EFFECT_ON_WEIGHTS = ("baseline", "risk_aversion", "overwrite")
WEIGHTS = {
    name: found
    for name, found in (declared(WeightsOptions) | READING).items()
    if name not in ("estimators", *STUDY_ONLY, *NO_EFFECT_ON_WEIGHTS)
}
