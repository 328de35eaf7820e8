"""The fixed point of the paper's steps 2 to 4, by accelerated EM.

The paper takes gradient steps of length 0.01 with dense inverses. By Fisher's identity its gradient is
2 inv(Phi) (Lambda E - C), where C = S inv(Sigma) Lambda and E is the factors' expected second moment.
So one coordinate sweep on the EM surrogate has the same fixed points, and costs O(NTr).

A state is one (r + 1) x N array: a row of loadings for each factor, then the idiosyncratic variances.
`root` is any matrix with root.T @ root = S, the correlation matrix.

In a few windows in a thousand, the jumps magnify a difference in the last digit until another mu is chosen.
So any change to the order of the sums here, or in the window's spectrum, changes some results.
"""

from typing import NamedTuple

import numpy as np

from estimators.core.compiling import compiled, subroutine
from estimators.core.forms import Array
from estimators.factor.saf.algebra import invert

#: The likelihood has no maximum when a factor can copy an asset (a Heywood case). R's factanal has the
#: same bound. It also does the job of the small ridge that the paper adds when N > T.
MIN_VARIANCE = 0.005


class _Scratch(NamedTuple):
    """The arrays of an EM step with r factors, which are made once for all steps."""

    #: These three are r x N: Lambda' inv(Phi), Lambda' inv(Sigma) and C'.
    weighted: Array
    regression: Array
    cross: Array
    #: This is regression @ root.T.
    scores: Array
    #: These two are r x r: the factors' covariance given the returns, and the rest of E.
    posterior: Array
    explained: Array


@compiled("contract")
def _expect(root: Array, state: Array, scratch: _Scratch) -> None:
    """Fill the arrays of `scratch` for this state."""
    weighted, regression, cross, scores, posterior, explained = scratch
    r, n_assets = cross.shape
    for k in range(r):
        for i in range(n_assets):
            weighted[k, i] = state[k, i] / state[r, i]
    np.dot(weighted, state[:r].T, posterior)
    for k in range(r):
        posterior[k, k] += 1.0
    invert(posterior)
    np.dot(posterior, weighted, regression)  # This is Woodbury's identity.
    np.dot(regression, root.T, scores)
    np.dot(scores, root, cross)
    np.dot(scores, scores.T, explained)


@compiled("contract")
def _em_step(root: Array, state: Array, mu: float, out: Array, scratch: _Scratch) -> None:
    """Write the next state to `out`."""
    _expect(root, state, scratch)
    cross = scratch.cross
    r, n_assets = cross.shape
    for i in range(n_assets):
        out[r, i] = 1.0
    for k in range(r):
        for i in range(n_assets):
            out[k, i] = cross[k, i]
        for j in range(r):
            if j != k:
                moment = scratch.explained[k, j] + scratch.posterior[k, j]
                # The factors before this one already have their new loadings.
                latest = out if j < k else state
                for i in range(n_assets):
                    out[k, i] -= moment * latest[j, i]
        scale = 1 / (scratch.explained[k, k] + scratch.posterior[k, k])
        for i in range(n_assets):
            bound = mu / 2 * state[r, i]
            out[k, i] = (out[k, i] - min(max(out[k, i], -bound), bound)) * scale
            # The paper updates the variances so, although for mu > 0 that does not minimise its objective.
            out[r, i] -= out[k, i] * cross[k, i]
    for i in range(n_assets):
        out[r, i] = max(out[r, i], MIN_VARIANCE)


@subroutine
def _differences(x0: Array, x1: Array, x2: Array) -> tuple[float, float]:
    """Return the squared norms of the first and second differences of three iterates."""
    first = 0.0
    second = 0.0
    for k in range(len(x0)):
        for i in range(x0.shape[1]):
            step = x1[k, i] - x0[k, i]
            turn = x2[k, i] - x1[k, i] - step
            first += step * step
            second += turn * turn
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
    """Return the state once a step moves it by less than `tolerance`, and the number of cycles taken.

    The move is the root mean square over the entries. If it never gets so small, the number is `max_cycles`.
    Each cycle takes two EM steps, jumps along the curve through them (SQUAREM: Varadhan and Roland 2008)
    and takes a third. Unlike Newton or Anderson steps, the jump leads away from an unstable fixed point.
    """
    r = len(start) - 1
    n_assets = start.shape[1]
    scratch = _Scratch(
        weighted=np.empty((r, n_assets)),
        regression=np.empty((r, n_assets)),
        cross=np.empty((r, n_assets)),
        scores=np.empty((r, len(root))),
        posterior=np.empty((r, r)),
        explained=np.empty((r, r)),
    )
    longest = 1.0
    x0 = start.copy()
    x1 = np.empty(start.shape)
    x2 = np.empty(start.shape)
    for cycle in range(max_cycles):
        _em_step(root, x0, mu, x1, scratch)
        _em_step(root, x1, mu, x2, scratch)
        first, second = _differences(x0, x1, x2)
        if first <= tolerance**2 * start.size:
            return x2, cycle
        length = max(np.sqrt(first / second), 1.0)
        if length >= longest:
            length = longest
            longest = min(2 * longest, 256.0)
        _extrapolate(x0, x1, x2, length)
        _em_step(root, x1, mu, x0, scratch)
    return x0, max_cycles
