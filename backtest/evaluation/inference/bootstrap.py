"""The studentised circular block bootstrap of Ledoit and Wolf (2008), with a fixed block length.

A draw is a set of block starts, and it needs only the sums of each block. So no resampled series is built.
A block's *pull* is what it adds to a measure, to first order. The spread of the pulls is the standard error.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from backtest.evaluation.inference.measures import Measure
from estimators.core.forms import Array
from strategies.aims import ALPHA

N_DRAWS = 1999
#: So many numbers fit the processor's cache.
_CACHED_NUMBERS = 2**18


def block_length(n_periods: int) -> int:
    """Return the usual length of a block, which is the cube root of the number of periods."""
    return math.ceil(n_periods ** (1 / 3))


def p_value(pivots: Array, observed: Array | float) -> Array:
    """Return the share of draws that reach what was observed. The draws are along the first axis."""
    n_as_large = np.count_nonzero(pivots >= observed, axis=0)
    return (1 + np.asarray(n_as_large)) / (len(pivots) + 1)


def critical_value(pivots: Array, alpha: float) -> Array:
    """Return what an observed value must exceed for a p-value of `alpha` or less."""
    rank = math.ceil((1 - alpha) * (len(pivots) + 1))
    return np.sort(pivots, axis=0)[rank - 1]


class Draws(NamedTuple):
    """A measure in the sample and in each draw, with each block's pull on it."""

    value: float
    pulls: Array
    drawn: Array
    drawn_pulls: Array

    def minus(self, other: "Draws") -> "Draws":
        """Return the draws of the difference between two measures."""
        return Draws(
            self.value - other.value,
            self.pulls - other.pulls,
            self.drawn - other.drawn,
            self.drawn_pulls - other.drawn_pulls,
        )

    def test(self) -> tuple[float, float]:
        """Return the two-sided p-value of the measure being 0, and half the width of its interval."""
        n_blocks = self.drawn_pulls.shape[1]
        spread = self.drawn_pulls - self.drawn_pulls.mean(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            pivots = np.abs(self.drawn - self.value) / np.sqrt(np.vecdot(spread, spread)) * n_blocks
        pivots[np.isnan(pivots)] = np.inf
        se = math.sqrt(self.pulls.var() / n_blocks)
        if not se > 0:
            return math.nan, 0.0
        p = float(p_value(pivots, abs(self.value) / se))
        half_width = se * float(critical_value(pivots, ALPHA))
        return p, half_width


class BlockBootstrap:
    """One set of draws along time, which serves every estimator and subset."""

    def __init__(self, n_periods: int, seed: int, n_draws: int = N_DRAWS) -> None:
        self.length = block_length(n_periods)
        n_blocks = round(n_periods / self.length)
        #: Draws x blocks: the period at which each drawn block starts.
        self.starts = np.random.default_rng(seed).integers(n_periods, size=(n_draws, n_blocks))
        shares = np.full(self.starts.size, 1 / n_blocks)
        draw_edges = n_blocks * np.arange(n_draws + 1)
        #: Times the means of all blocks, this gives the mean of each draw.
        self.average = csr_array((shares, self.starts.ravel(), draw_edges), shape=(n_draws, n_periods))

    def draw(self, measures: Sequence[Measure], first: Array, second: Array) -> list[Draws]:
        """Draw each measure of the time means of two series, which are periods x subsets."""
        blocks = block_means(np.hstack([first, second]), self.length)
        means = np.hsplit(blocks.mean(axis=0), 2)
        drawn_means = np.hsplit(self.average @ blocks, 2)
        in_sample = [measure(*means) for measure in measures]
        with np.errstate(divide="ignore", invalid="ignore"):  # a draw can be constant
            drawn = [measure(*drawn_means) for measure in measures]
            drawn_slopes = [np.hstack([each.slope_first, each.slope_second]) for each in drawn]
            drawn_pulls = self._pulls(blocks, np.stack(drawn_slopes, axis=1))
        found = []
        for i, each in enumerate(in_sample):
            pulls = blocks @ np.hstack([each.slope_first, each.slope_second])
            found.append(Draws(float(each.value), pulls, drawn[i].value, drawn_pulls[:, i]))
        return found

    def _pulls(self, blocks: Array, slopes: Array) -> Array:
        """Return the pulls as draws x measures x drawn blocks, without holding a draws x periods matrix."""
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
    """Return the mean of the block that starts at each period, wrapping round at the end."""
    wrapped = np.vstack([np.zeros_like(values[:1]), values, values[: length - 1]])
    sums = np.cumsum(wrapped, axis=0)
    return (sums[length:] - sums[:-length]) / length


def slices(n_draws: int, numbers_each: int) -> list[slice]:
    """Split the draws into groups that fit the processor's cache."""
    step = max(1, _CACHED_NUMBERS // numbers_each)
    return [slice(start, start + step) for start in range(0, n_draws, step)]
