"""The fixed point of the paper's steps 2 to 4, by accelerated EM.

The paper takes gradient steps of length 0.01 with dense inverses. By Fisher's identity its gradient is
2 inv(Phi) (Lambda E - C), where C = S inv(Sigma) Lambda and E is the factors' expected second moment.
So one coordinate sweep on the EM surrogate has the same fixed points, and costs O(NTr).

A state is one (r + 1) x N array: a row of loadings for each factor, then the idiosyncratic variances.
`root` is any matrix with root.T @ root = S, the correlation matrix.
"""

import numpy as np

from estimators.core.compiling import compiled
from estimators.core.forms import Array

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


@compiled("reassoc", "contract")
def _inner(left: Array, right: Array) -> Array:
    """left @ right.T, for a few rows."""
    product = np.empty((len(left), len(right)))
    for k in range(len(left)):
        for j in range(len(right)):
            total = 0.0
            for i in range(left.shape[1]):
                total += left[k, i] * right[j, i]
            product[k, j] = total
    return product


@compiled("reassoc", "contract")
def _times_s(rows: Array, root: Array) -> Array:
    """rows @ S, in one pass over `root`. For so few rows BLAS takes longer to pack than to multiply."""
    product, last = np.zeros(rows.shape), len(root) - 1
    for t in range(0, len(root), 4):
        u, v, w = min(t + 1, last), min(t + 2, last), min(t + 3, last)
        for k in range(len(rows)):
            a = b = c = d = 0.0
            for i in range(root.shape[1]):
                x = rows[k, i]
                a, b, c, d = a + x * root[t, i], b + x * root[u, i], c + x * root[v, i], d + x * root[w, i]
            b, c, d = b * (u > t), c * (v > u), d * (w > v)
            for i in range(root.shape[1]):
                product[k, i] += a * root[t, i] + b * root[u, i] + c * root[v, i] + d * root[w, i]
    return product


@compiled()
def _em_step(root: Array, state: Array, mu: float, out: Array) -> None:
    r, n_assets = len(state) - 1, state.shape[1]
    variances = state[r]
    weighted = np.empty((r, n_assets))
    for k in range(r):
        for i in range(n_assets):
            out[k, i] = state[k, i]
            weighted[k, i] = state[k, i] / variances[i]
    posterior = _inner(weighted, state[:r])
    for k in range(r):
        posterior[k, k] += 1.0
    invert(posterior)  # Woodbury: inv(Sigma) Lambda = inv(Phi) Lambda posterior
    regression = np.zeros((r, n_assets))
    for k in range(r):
        for j in range(r):
            for i in range(n_assets):
                regression[k, i] += posterior[k, j] * weighted[j, i]
    cross = _times_s(regression, root)
    second = _inner(cross, regression)
    target = np.empty(n_assets)
    for i in range(n_assets):
        out[r, i] = 1.0
    for k in range(r):
        for i in range(n_assets):
            target[i] = cross[k, i]
        for j in range(r):
            if j != k:
                moment = second[k, j] + posterior[k, j]
                for i in range(n_assets):
                    target[i] -= moment * out[j, i]
        step = 1 / (second[k, k] + posterior[k, k])
        for i in range(n_assets):
            bound = mu * variances[i] / 2
            out[k, i] = (target[i] - min(max(target[i], -bound), bound)) * step
            # The paper's update of the variances, although for mu > 0 it does not minimise its objective.
            out[r, i] -= out[k, i] * cross[k, i]
    for i in range(n_assets):
        out[r, i] = max(out[r, i], MIN_VARIANCE)


@compiled("reassoc")
def _differences(x0: Array, x1: Array, x2: Array) -> tuple[float, float]:
    """The squared norms of the first and second differences of three iterates."""
    first = second = 0.0
    for k in range(len(x0)):
        for i in range(x0.shape[1]):
            first += (x1[k, i] - x0[k, i]) ** 2
            second += (x2[k, i] - 2 * x1[k, i] + x0[k, i]) ** 2
    return first, second


@compiled()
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
    x0, x1, x2 = start.copy(), np.empty_like(start), np.empty_like(start)
    longest = 1.0
    for cycle in range(max_cycles):
        _em_step(root, x0, mu, x1)
        _em_step(root, x1, mu, x2)
        first, second = _differences(x0, x1, x2)
        if first <= tolerance**2 * x0.size:
            return x2, cycle
        length = max(np.sqrt(first / second), 1.0)
        if length >= longest:
            length, longest = longest, min(2 * longest, 256.0)
        _extrapolate(x0, x1, x2, length)
        _em_step(root, x1, mu, x0)
    return x0, max_cycles
