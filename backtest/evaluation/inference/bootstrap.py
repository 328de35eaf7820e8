"""The studentised circular block bootstrap of Ledoit and Wolf (2008), with a fixed block length.

A draw is a set of block starts, and it needs only the sums of each block. So no resampled series is built.
"""

import math
import operator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from backtest.evaluation.inference.measures import Measure
from estimators.core.forms import Array

N_DRAWS = 1999
LEVEL = 0.95


def block_length(n_periods: int) -> int:
    return math.ceil(n_periods ** (1 / 3))


class Draws(NamedTuple):
    """A measure in the sample and in each draw, with each block's pull on it. Differences subtract."""

    value: float
    pulls: Array
    drawn: Array
    drawn_pulls: Array

    def minus(self, other: "Draws") -> "Draws":
        return Draws._make(map(operator.sub, self, other))

    def _pivots(self) -> tuple[float, Array]:
        """The sample's standard error, and each draw's distance from the sample in its own."""
        n_blocks = self.drawn_pulls.shape[1]
        with np.errstate(divide="ignore", invalid="ignore"):
            pivots = np.abs(self.drawn - self.value) / np.sqrt(self.drawn_pulls.var(axis=1) / n_blocks)
        return math.sqrt(self.pulls.var() / n_blocks), np.nan_to_num(pivots, nan=np.inf, posinf=np.inf)

    def p_value(self) -> float:
        """Two-sided, of the hypothesis that the measure is 0."""
        se, pivots = self._pivots()
        return float(1 + (pivots >= abs(self.value) / se).sum()) / (len(pivots) + 1) if se > 0 else math.nan

    def half_width(self) -> float:
        """Of the symmetric interval that holds the values which `p_value` would not reject."""
        se, pivots = self._pivots()
        return se * float(np.sort(pivots)[math.ceil(LEVEL * (len(pivots) + 1)) - 1])


class BlockBootstrap:
    """One set of draws along time, for every estimator and subset."""

    def __init__(self, n_periods: int, seed: int, n_draws: int = N_DRAWS) -> None:
        self.length = block_length(n_periods)
        n_blocks = round(n_periods / self.length)
        self.starts = np.random.default_rng(seed).integers(n_periods, size=(n_draws, n_blocks))
        layout = (
            np.full(self.starts.size, 1 / n_blocks),
            self.starts.ravel(),
            n_blocks * np.arange(n_draws + 1),
        )
        self.average = csr_array(layout, shape=(n_draws, n_periods))

    def draw(self, measure: Measure, returns: Array) -> Draws:
        blocks = [self._block_means(power) for power in (returns, returns * returns)]
        value, *slopes = measure(*(block.mean(axis=0) for block in blocks))
        with np.errstate(divide="ignore", invalid="ignore"):  # a draw can be constant
            drawn, *drawn_slopes = measure(*(self.average @ block for block in blocks))
        both, both_slopes = np.hstack(blocks), np.hstack(drawn_slopes)
        pulls = [  # in slices, so that a long daily sample needs no draws x periods matrix
            np.take_along_axis(both_slopes[i : i + 100] @ both.T, self.starts[i : i + 100], axis=1)
            for i in range(0, len(self.starts), 100)
        ]
        return Draws(float(value), both @ np.hstack(slopes), drawn, np.vstack(pulls))

    def _block_means(self, values: Array) -> Array:
        """The mean of the block that starts at each period, wrapping round at the end."""
        sums = np.cumsum(np.vstack([np.zeros_like(values[:1]), values, values[: self.length - 1]]), axis=0)
        return (sums[self.length :] - sums[: -self.length]) / self.length
