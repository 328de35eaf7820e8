"""The studentised circular block bootstrap of Ledoit and Wolf (2008), with a fixed block length.

A draw is a set of block starts, and it needs only the sums of each block. So no resampled series is built.
"""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from backtest.evaluation.inference.measures import Measure
from estimators.core.forms import Array
from strategies.aims import ALPHA

N_DRAWS = 1999


def block_length(n_periods: int) -> int:
    return math.ceil(n_periods ** (1 / 3))


def p_value(pivots: Array, observed: Array | float) -> Array:
    """The draws are along the first axis."""
    return (1 + (pivots >= observed).sum(axis=0)) / (len(pivots) + 1)


def critical_value(pivots: Array, alpha: float) -> Array:
    """What is observed must exceed this for a p-value of `alpha` or less."""
    return np.sort(pivots, axis=0)[math.ceil((1 - alpha) * (len(pivots) + 1)) - 1]


class Draws(NamedTuple):
    """A measure in the sample and in each draw, with each block's pull on it. Differences subtract."""

    value: float
    pulls: Array
    drawn: Array
    drawn_pulls: Array

    def minus(self, other: "Draws") -> "Draws":
        return Draws._make(map(operator.sub, self, other))

    def test(self) -> tuple[float, float]:
        """The two-sided p of the measure being 0, and half the interval of the values that it accepts."""
        n_blocks = self.drawn_pulls.shape[1]
        spread = self.drawn_pulls - self.drawn_pulls.mean(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            pivots = np.abs(self.drawn - self.value) / np.sqrt(np.vecdot(spread, spread)) * n_blocks
        pivots[np.isnan(pivots)] = np.inf
        se = math.sqrt(self.pulls.var() / n_blocks)
        if not se > 0:
            return math.nan, 0.0
        return float(p_value(pivots, abs(self.value) / se)), se * float(critical_value(pivots, ALPHA))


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

    def draw(self, measures: Sequence[Measure], a: Array, b: Array) -> list[Draws]:
        """Each measure of the time means of `a` and `b`, which are periods x subsets."""
        blocks = block_means(np.hstack([a, b]), self.length)
        means, drawn_means = np.hsplit(blocks.mean(axis=0), 2), np.hsplit(self.average @ blocks, 2)
        sample = [measure(*means) for measure in measures]
        with np.errstate(divide="ignore", invalid="ignore"):  # a draw can be constant
            drawn = [measure(*drawn_means) for measure in measures]
            pulls = self._pulls(blocks, np.stack([np.hstack(slopes) for _, *slopes in drawn], axis=1))
        return [
            Draws(float(value), blocks @ np.hstack(slopes), drawn[i].value, pulls[:, i])
            for i, (value, *slopes) in enumerate(sample)
        ]

    def _pulls(self, blocks: Array, slopes: Array) -> Array:
        """Draws x measures x drawn blocks. In slices, so that no draws x periods matrix is held."""
        pulls = np.empty((*slopes.shape[:2], self.starts.shape[1]))
        for part in slices(len(slopes), len(blocks)):
            starts = self.starts[part]
            if blocks.shape[1] <= self.length:  # with few subsets it is cheaper to pick the blocks first
                pulls[part] = slopes[part] @ blocks.take(starts, axis=0).mT
            else:
                of_all = np.tensordot(slopes[part], blocks.T, axes=1)
                pulls[part] = np.take_along_axis(of_all, starts[:, None], axis=2)
        return pulls


def block_means(values: Array, length: int) -> Array:
    """The mean of the block that starts at each period, wrapping round at the end."""
    sums = np.cumsum(np.vstack([np.zeros_like(values[:1]), values, values[: length - 1]]), axis=0)
    return (sums[length:] - sums[:-length]) / length


def slices(n_draws: int, numbers_each: int) -> list[slice]:
    """The draws in groups that fit the processor's cache."""
    step = max(1, 2**18 // numbers_each)
    return [slice(start, start + step) for start in range(0, n_draws, step)]
