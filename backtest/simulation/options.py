"""The options of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from backtest.errors import OptionError
from backtest.request.options import COMMON_READERS, CommonOptions, Readers
from backtest.request.values import number, one_of, read_all, several, whole
from backtest.simulation.designs import STRENGTHS, Cell

_READERS: Readers = {
    **COMMON_READERS,
    "designs": lambda name, value: several(name, value, lambda design: one_of(name, design, STRENGTHS)),
    "strengths": lambda name, value: several(name, value, lambda strength: number(name, strength, 0)),
    "periods": partial(whole, low=4),
    "reps": partial(whole, low=1),
    "distribution": partial(one_of, allowed=["normal", "t"]),
}
_DEFAULT: dict[str, Any] = {"designs": tuple(STRENGTHS), "sizes": (30, 100), "reps": 100}
_PAPER: dict[str, Any] = {
    "designs": ("uniform", "sparse", "spiked"),
    "sizes": (30, 50, 100, 200),
    "reps": 1000,
}


@dataclass(frozen=True)
class SimulationOptions(CommonOptions):
    designs: tuple[str, ...] = ()
    #: Empty: each design's middle strength, or with the preset all three.
    strengths: tuple[float, ...] = ()
    periods: int = 60
    reps: int = 0
    distribution: str = "normal"
    #: None: only where the preset's numbers imply it.
    standardize: bool | None = None

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        values = read_all(given, _READERS)
        if max(values.get("strengths", [0])) > 1:
            raise OptionError("--strengths are correlations or probabilities. Give values from 0 to 1.")
        return cls(**(_PAPER if "preset" in values else _DEFAULT) | values)

    def cells(self) -> list[Cell]:
        cells = []
        for design in self.designs:
            known = STRENGTHS[design]
            strengths = (self.strengths or (known if self.preset else known[1:2])) if known else (None,)
            implied = self.preset is not None and design in ("uniform", "sparse")
            standardize = implied if self.standardize is None else self.standardize
            cells += [
                Cell(design, size, strength, standardize) for size in self.sizes for strength in strengths
            ]
        return cells
