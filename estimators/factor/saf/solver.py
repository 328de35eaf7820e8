"""The fixed point of the paper's steps 2 to 4, by accelerated EM.

The paper takes gradient steps of length 0.01 with dense inverses. By Fisher's identity its gradient is
2 inv(Phi) (Lambda E - C), where C = S inv(Sigma) Lambda and E is the factors' expected second moment.
So one coordinate sweep on the EM surrogate has the same fixed points, and costs O(NTr).

A state is one (r + 1) x N array: a row of loadings for each factor, then the idiosyncratic variances.
`root` is any matrix with root.T @ root = S, the correlation matrix.
"""

import numpy as np

from estimators.core.compiling import compiled, subroutine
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
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]


@compiled("contract")
def _em_step(root: Array, state: Array, mu: float, out: Array, work: tuple[Array, ...]) -> None:
    """Write the next state to `out`. The arrays of `work` save an allocation for each product."""
    regression, cross, scores, posterior, second = work
    r, n_assets = cross.shape
    weighted = cross  # done with before `cross` is computed
    for k in range(r):
        for i in range(n_assets):
            out[k, i] = state[k, i]
            out[r, i] = 1.0
            weighted[k, i] = state[k, i] / state[r, i]
    np.dot(weighted, state[:r].T, posterior)
    for k in range(r):
        posterior[k, k] += 1.0
    invert(posterior)  # Woodbury: inv(Sigma) Lambda = inv(Phi) Lambda posterior
    np.dot(posterior, weighted, regression)
    np.dot(regression, root.T, scores)
    np.dot(scores, root, cross)
    np.dot(scores, scores.T, second)
    for k in range(r):
        for i in range(n_assets):
            out[k, i] = cross[k, i]
        for j in range(r):
            if j != k:
                moment = second[k, j] + posterior[k, j]
                for i in range(n_assets):
                    out[k, i] -= moment * out[j, i]
        scale = 1 / (second[k, k] + posterior[k, k])
        for i in range(n_assets):
            bound = mu / 2 * state[r, i]
            out[k, i] = (out[k, i] - min(max(out[k, i], -bound), bound)) * scale
            # The paper's update of the variances, although for mu > 0 it does not minimise its objective.
            out[r, i] -= out[k, i] * cross[k, i]
    for i in range(n_assets):
        out[r, i] = max(out[r, i], MIN_VARIANCE)


@subroutine
def _differences(x0: Array, x1: Array, x2: Array) -> tuple[float, float]:
    """The squared norms of the first and second differences of three iterates."""
    first = second = 0.0
    for k in range(len(x0)):
        for i in range(x0.shape[1]):
            step = x1[k, i] - x0[k, i]
            turn = x2[k, i] - x1[k, i] - step
            first = first + step * step
            second = second + turn * turn
    return first, second


@subroutine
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
    r = len(start) - 1
    longest = 1.0
    x0 = start.copy()
    x1 = np.empty(start.shape)
    x2 = np.empty(start.shape)
    by_asset = (r, start.shape[1])
    by_period = (r, len(root))
    work = np.empty(by_asset), np.empty(by_asset), np.empty(by_period), np.empty((r, r)), np.empty((r, r))
    for cycle in range(max_cycles):
        _em_step(root, x0, mu, x1, work)
        _em_step(root, x1, mu, x2, work)
        first, second = _differences(x0, x1, x2)
        if first <= tolerance**2 * start.size:
            return x2, cycle
        length = max(np.sqrt(first / second), 1.0)
        if length >= longest:
            length = longest
            longest = min(2 * longest, 256.0)
        _extrapolate(x0, x1, x2, length)
        _em_step(root, x1, mu, x0, work)
    return x0, max_cycles
