"""The short vectors against NumPy."""

import numpy as np
import pytest

from estimators.core.compiling import compiled
from estimators.core.lanes import LANES, clip, load, padded, store, total, zeros


@compiled()
def mix(matrix, k):
    row = zeros(matrix)
    row += 0.1 * load(matrix, 0, k) - load(matrix, 1, k) * load(matrix, 0, 0) / 3
    store(matrix, 2, k, clip(1 - row, -0.5, load(matrix, 1, k) + 9))
    return total(row)


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 1e-5), (np.float64, 1e-14)])
@pytest.mark.parametrize("k", [0, 3, LANES])
def test_arithmetic_at_any_position(dtype, error, k):
    matrix = np.random.default_rng(k).normal(0, 3, (3, 2 * LANES)).astype(dtype)
    expected, part = matrix.copy(), slice(k, k + LANES)
    row = 0.1 * matrix[0, part] - matrix[1, part] * matrix[0, :LANES] / 3
    expected[2, part] = np.clip(1 - row, -0.5, matrix[1, part] + 9)
    assert mix(matrix, k) == pytest.approx(row.sum(), rel=error)
    assert matrix == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("width", [1, LANES, LANES + 1])
def test_padding_adds_zeros_up_to_a_whole_vector(width):
    matrix = np.arange(1.0, 2 * width + 1).reshape(2, width)
    assert np.array_equal(padded(matrix), np.pad(matrix, [(0, 0), (0, -width % LANES)]))


def test_clip_keeps_a_nan():
    matrix = np.zeros((3, LANES))
    matrix[0, 5] = np.nan
    assert np.isnan(mix(matrix, 0))
    assert np.flatnonzero(np.isnan(matrix[2])).tolist() == [5]
