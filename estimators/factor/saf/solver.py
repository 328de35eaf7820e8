"""The fixed point of the paper's steps 2 to 4, by accelerated EM.

The paper takes gradient steps of length 0.01 with dense inverses. By Fisher's identity its gradient is
2 inv(Phi) (Lambda E - C), where C = S inv(Sigma) Lambda and E is the factors' expected second moment.
So one coordinate sweep on the EM surrogate has the same fixed points, and costs O(NTr).

A state is one (r + 1) x N array: a row of loadings for each factor, then the idiosyncratic variances.
`root` is any matrix with root.T @ root = S, the correlation matrix. The steps work on rows padded to whole
vectors, as if with assets that are uncorrelated with all others.
"""

import numpy as np

from estimators.core.compiling import compiled
from estimators.core.forms import Array
from estimators.core.lanes import LANES, clip, combination, dot, kernel, load, padded, store, total, zeros

#: The likelihood has no maximum when a factor can copy an asset (a Heywood case). R's factanal has the
#: same bound. It also does the job of the small ridge that the paper adds when N > T.
MIN_VARIANCE = 0.005


@compiled()
def invert(matrix: Array) -> None:
    """Gauss-Jordan in place, for a small positive definite matrix."""
    size = len(matrix)
    for k in range(size):
        pivot = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]


@kernel
def _inner(left: Array, right: Array, product: Array) -> None:
    """product = left @ right.T, for as many rows of each as `product` has."""
    for k in range(len(product)):
        for j in range(len(product)):
            product[k, j] = dot(left, k, right, j)


@kernel
def _times_s(rows: Array, root: Array, product: Array) -> None:
    """product = rows @ S, in one pass over `root`. BLAS takes longer to pack so few rows than to multiply."""
    product[:], last = 0, len(root) - 1
    for t in range(0, len(root), 4):
        u, v, w = min(t + 1, last), min(t + 2, last), min(t + 3, last)
        for k in range(len(rows)):
            of_t = of_u = of_v = of_w = zeros(rows)
            for i in range(0, root.shape[1], LANES):
                x = load(rows, k, i)
                of_t, of_u = of_t + x * load(root, t, i), of_u + x * load(root, u, i)
                of_v, of_w = of_v + x * load(root, v, i), of_w + x * load(root, w, i)
            a, b, c, d = total(of_t), total(of_u) * (u > t), total(of_v) * (v > u), total(of_w) * (w > v)
            for i in range(0, root.shape[1], LANES):
                x = load(product, k, i) + a * load(root, t, i) + b * load(root, u, i)
                store(product, k, i, x + c * load(root, v, i) + d * load(root, w, i))


@compiled("contract")
def _em_step(root: Array, state: Array, mu: float, out: Array, work: tuple[Array, ...]) -> None:
    regression, cross, posterior, second = work
    r, width = cross.shape
    weighted = cross  # done with before `cross` is computed
    for k in range(r):
        for i in range(0, width, LANES):
            store(out, k, i, load(state, k, i))
            store(weighted, k, i, load(state, k, i) / load(state, r, i))
    _inner(weighted, state, posterior)
    for k in range(r):
        posterior[k, k] += 1.0
    invert(posterior)  # Woodbury: inv(Sigma) Lambda = inv(Phi) Lambda posterior
    for k in range(r):
        for i in range(0, width, LANES):
            store(regression, k, i, combination(posterior, k, r, weighted, i))
    _times_s(regression, root, cross)
    _inner(cross, regression, second)
    for i in range(0, width, LANES):
        bound, variances = mu / 2 * load(state, r, i), zeros(state) + 1
        for k in range(r):
            target = load(cross, k, i)
            for j in range(r):
                if j != k:
                    target -= (second[k, j] + posterior[k, j]) * load(out, j, i)
            loadings = (target - clip(target, 0 - bound, bound)) * (1 / (second[k, k] + posterior[k, k]))
            store(out, k, i, loadings)
            # The paper's update of the variances, although for mu > 0 it does not minimise its objective.
            variances -= loadings * load(cross, k, i)
        store(out, r, i, clip(variances, MIN_VARIANCE, np.inf))


@kernel
def _differences(x0: Array, x1: Array, x2: Array) -> tuple[float, float]:
    """The squared norms of the first and second differences of three iterates."""
    first = second = zeros(x0)
    for k in range(len(x0)):
        for i in range(0, x0.shape[1], LANES):
            step = load(x1, k, i) - load(x0, k, i)
            turn = load(x2, k, i) - load(x1, k, i) - step
            first, second = first + step * step, second + turn * turn
    return total(first), total(second)


@kernel
def _extrapolate(x0: Array, x1: Array, x2: Array, length: float) -> None:
    """Overwrite x1 with the jump. Only an EM step may zero a loading or change its sign."""
    r = len(x0) - 1
    for k in range(r + 1):
        for i in range(x0.shape[1]):
            first = x1[k, i] - x0[k, i]
            jump = x0[k, i] + 2 * length * first + length**2 * (x2[k, i] - x1[k, i] - first)
            if k == r:
                x1[k, i] = min(max(jump, x2[k, i] / 2, MIN_VARIANCE), 1.0)
            else:
                x1[k, i] = jump if jump * x2[k, i] > 0 else x2[k, i] / 2


@compiled()
def fixed_point(root: Array, start: Array, mu: float, tolerance: float, max_cycles: int) -> tuple[Array, int]:
    """The state, once a step moves its entries by less than `tolerance` in the root mean square.

    Each cycle takes two EM steps, jumps along the curve through them (SQUAREM: Varadhan and Roland 2008)
    and takes a third. Unlike Newton or Anderson steps, the jump leads away from an unstable fixed point.
    Also returns the number of cycles, which is `max_cycles` if it did not converge.
    """
    r, n_assets = len(start) - 1, start.shape[1]
    root, x0 = padded(root), padded(start)
    x0[r, n_assets:] = 1
    x1, x2, longest = np.empty_like(x0), np.empty_like(x0), 1.0
    work = np.empty_like(x0[:r]), np.empty_like(x0[:r]), np.empty((r, r)), np.empty((r, r))
    for cycle in range(max_cycles):
        _em_step(root, x0, mu, x1, work)
        _em_step(root, x1, mu, x2, work)
        first, second = _differences(x0, x1, x2)
        if first <= tolerance**2 * start.size:
            return x2[:, :n_assets].copy(), cycle
        length = max(np.sqrt(first / second), 1.0)
        if length >= longest:
            length, longest = longest, min(2 * longest, 256.0)
        _extrapolate(x0, x1, x2, length)
        _em_step(root, x1, mu, x0, work)
    return x0[:, :n_assets].copy(), max_cycles
