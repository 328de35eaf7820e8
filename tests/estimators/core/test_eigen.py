"""Any choice of eigenvectors equals NumPy's."""

import numpy as np
import pytest

from estimators.core.eigen import Eigenproblem


@pytest.mark.parametrize("size", [1, 2, 3, 30, 150])
@pytest.mark.parametrize("chosen", [slice(None), slice(1, None, 3), slice(0)], ids=["all", "some", "none"])
def test_equals_numpy(size, chosen):
    rows = np.random.default_rng(size).normal(size=(2 * size, size))
    matrix = rows.T @ rows
    problem = Eigenproblem(matrix)
    values, vectors = np.linalg.eigh(rows.T @ rows)
    positions = np.arange(size)[chosen]
    overlaps = vectors[:, ::-1].T @ problem.vectors(positions)
    np.testing.assert_allclose(problem.values, values[::-1])
    np.testing.assert_allclose(np.abs(overlaps), np.eye(size)[:, positions], atol=1e-9)
    np.testing.assert_array_equal(matrix, rows.T @ rows)
