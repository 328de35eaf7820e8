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
        values = read_all(given, declared(cls))
        if max(values.get("strengths", [0])) > 1:
            raise OptionError("--strengths are correlations or probabilities. Give values from 0 to 1.")
        if "truth" in values:
            values["designs"] = tuple(dict.fromkeys([*values.get("designs", ()), "custom"]))
        elif "custom" in values.get("designs", ()):
            raise OptionError("The design `custom` needs a true matrix. Give it with --truth FILE.")
        chosen = cls(**(_PAPER if "preset" in values else _DEFAULT) | values)
        size, n_draws = chosen.sizes[-1], len(chosen.cells()) * chosen.reps
        ceilings.check(size, ceilings.SIMULATED_ASSETS, "assets", "Give smaller --sizes")
        ceilings.check(
            size * chosen.periods[-1], ceilings.SIMULATED_RETURNS, "returns a sample", "Lower --periods"
        )
        ceilings.check(n_draws, ceilings.REPLICATIONS, "replications in all", "Lower --reps")
        return chosen

    def cells(self) -> list[Cell]:
        cells = []
        for design in self.designs:
            known = STRENGTHS[design]
            strengths = (self.strengths or (known if self.preset else known[1:2])) if known else (None,)
            implied = self.preset is not None and design in ("uniform", "sparse")
            standardize = implied if self.standardize is None else self.standardize
            cells += [
                Cell(design, size, strength, standardize, periods)
                for size, strength, periods in itertools.product(self.sizes, strengths, self.periods)
            ]
        return cells


SIMULATE = declared(SimulationOptions)
