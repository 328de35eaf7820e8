import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from estimators.shrinkage.eigen_projection import project


@given(st.integers(1, 40), st.integers(0, 45), st.sampled_from([1e-30, 1, 1e30]), st.booleans())
@example(90, 95, 1, False)
def test_it_meets_lapack_at_any_rank_and_scale(n, rank, scale, split):
    rng = np.random.default_rng([n, rank])
    roots, data = rng.standard_normal((3, n, rank)), rng.standard_normal((3, n, 7))
    if split:
        roots[:, : n // 2, : rank // 2] = roots[:, n // 2 :, rank // 2 :] = 0
    matrices = scale * roots @ roots.mT
    values, along = project(matrices, data)
    expected, vectors = (part[..., ::-1] for part in np.linalg.eigh(matrices))
    distinct = expected > 1e-8 * scale
    assert np.allclose(values / scale, expected / scale, rtol=0, atol=1e-11)
    assert np.allclose(along[distinct], ((vectors.mT @ data) ** 2).sum(axis=2)[distinct], rtol=1e-7)
    assert np.allclose(along.sum(axis=1), (data**2).sum(axis=(1, 2)), rtol=1e-12)
