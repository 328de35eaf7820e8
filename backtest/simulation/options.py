"""The options of a simulation."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

from backtest.errors import OptionError
from backtest.request import ceilings
from backtest.request.declaration import declared, option, read_all
from backtest.request.options import CommonOptions
from backtest.request.values import number, one_of, several, source, whole, wholes

#: The paper's strengths: eta in the uniform and spiked designs, the share of non-zeros in the sparse one.
#: A design's place here is part of its seed, so a new one goes last.
STRENGTHS: dict[str, tuple[float, ...]] = {
    "uniform": (0.025, 0.05, 0.075),
    "sparse": (0.05, 0.075, 0.1),
    "spiked": (0.025, 0.05, 0.075),
    "factors": (),
    "dcc": (),
    "custom": (),
}
_DEFAULT: dict[str, Any] = {
    "designs": ("uniform", "sparse", "spiked", "factors"),
    "sizes": (30, 100),
    "reps": 100,
}
_PAPER: dict[str, Any] = {
    "designs": ("uniform", "sparse", "spiked"),
    "sizes": (30, 50, 100, 200),
    "reps": 1000,
}


class Cell(NamedTuple):
    """One combination of the options. Each estimator gets a row of the results for each cell."""

    design: str
    size: int
    strength: float | None
    standardize: bool
    periods: int


def _designs(name: str, value: Any) -> tuple[str, ...]:
    return several(name, value, lambda design: one_of(name, design, STRENGTHS))


def _strengths(name: str, value: Any) -> tuple[float, ...]:
    return several(name, value, lambda strength: number(name, strength, 0))


@dataclass(frozen=True)
class SimulationOptions(CommonOptions):
    """The options of `simulate`, beside those that every command has."""

    designs: tuple[str, ...] = option(
        (), _designs, "LIST", "Of uniform, sparse, spiked and factors (the default), and dcc, which moves."
    )
    truth: Any = option(
        None, source, "FILE", "Your own true matrix, as a square table. It makes the design `custom`."
    )
    strengths: tuple[float, ...] = option(
        (), _strengths, "LIST", "Strengths of the correlations. Default: the middle one of the paper's."
    )
    periods: tuple[int, ...] = option(
        (60,), partial(wholes, low=4), "LIST", "The lengths of the samples. Default 60."
    )
    reps: int = option(0, partial(whole, low=1), "N", "Replications. Default 100.")
    distribution: str = option(
        "normal", partial(one_of, allowed=["normal", "t"]), "NAME", "normal (the default), or t for t(5)."
    )

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """Check the given values, fill in the defaults, and refuse a simulation that is too large."""
        values = read_all(given, declared(cls))
        if max(values.get("strengths", [0])) > 1:
            raise OptionError("--strengths are correlations or probabilities. Give values from 0 to 1.")
        designs = values.get("designs", ())
        if "truth" in values and "custom" not in designs:
            values["designs"] = (*designs, "custom")
        if "truth" not in values and "custom" in designs:
            raise OptionError("The design `custom` needs a true matrix. Give it with --truth FILE.")
        defaults = _PAPER if "preset" in values else _DEFAULT
        options = cls(**(defaults | values))
        largest_size = options.sizes[-1]
        n_returns = largest_size * options.periods[-1]
        n_draws = len(options.cells()) * options.reps
        ceilings.check(largest_size, ceilings.SIMULATED_ASSETS, "assets", "Give smaller --sizes")
        ceilings.check(n_returns, ceilings.SIMULATED_RETURNS, "returns a sample", "Lower --periods")
        ceilings.check(n_draws, ceilings.REPLICATIONS, "replications in all", "Lower --reps")
        return options

    def cells(self) -> list[Cell]:
        """List every combination of design, size, strength and number of periods."""
        cells = []
        for design in self.designs:
            standardize = self._standardizes(design)
            combinations = itertools.product(self.sizes, self._strengths_of(design), self.periods)
            for size, strength, periods in combinations:
                cells.append(Cell(design, size, strength, standardize, periods))
        return cells

    def _strengths_of(self, design: str) -> tuple[float | None, ...]:
        in_paper = STRENGTHS[design]
        if not in_paper:
            return (None,)
        if self.strengths:
            return self.strengths
        return in_paper if self.preset else (in_paper[1],)

    def _standardizes(self, design: str) -> bool:
        """Follow the option, or else the preset: the paper standardises two of its designs."""
        if self.standardize is not None:
            return self.standardize
        return self.preset is not None and design in ("uniform", "sparse")


SIMULATE = declared(SimulationOptions)
