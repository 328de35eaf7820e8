"""The compiled projections equal those on LAPACK's eigenvectors."""

import numpy as np
import pytest

from estimators.shrinkage.projection import LARGEST, project


@pytest.mark.parametrize("n", [1, 2, 3, 7, 16, 45, LARGEST, LARGEST + 1])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_equals_lapack(n, scale):
    rng = np.random.default_rng(n)
    roots = rng.normal(size=(5, n, n + 3))
    matrices = scale * roots @ roots.mT
    matrices[0] = np.diag(np.diag(matrices[0]))
    matrices[1, : n // 2, n // 2 :] = matrices[1, n // 2 :, : n // 2] = 0
    data = rng.normal(size=(5, n, 9))
    expected, vectors = np.linalg.eigh(matrices)
    values, squares = project(matrices, data)
    np.testing.assert_allclose(values, expected[:, ::-1], atol=1e-13 * expected.max())
    np.testing.assert_allclose(squares, np.square(vectors.mT @ data).sum(axis=2)[:, ::-1], rtol=1e-8)


@pytest.mark.parametrize("rank", [0, 1, 4])
def test_a_null_space_gets_the_rest_of_the_data(rank):
    rng = np.random.default_rng(0)
    roots, data = rng.normal(size=(1, 12, rank)), rng.normal(size=(1, 12, 5))
    values, squares = project(roots @ roots.mT, data)
    basis = np.linalg.svd(roots[0])[0]
    assert np.abs(values[0, rank:]).max() < 1e-13
    assert squares[0, rank:].sum() == pytest.approx(np.sum((basis[:, rank:].T @ data[0]) ** 2))
