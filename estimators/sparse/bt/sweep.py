"""Wang's (2014) block coordinate descent for the covariance lasso, compiled.

For column i let beta be its off-diagonal part, P the inverse of Sigma without asset i (padded with zeros),
w = e_i - P beta and gamma = Sigma_ii - beta' P beta. What depends on the column in the objective is

    log gamma + w'Sw / gamma + 2 alpha |beta|_1:

a lasso in beta with the Gram matrix V = PSP, and least at gamma = w'Sw. No step raises the objective, and
Sigma stays positive definite because gamma stays positive.

Forming V for a column would cost O(N^3). Omega = Sigma^-1 and M = Omega S Omega are kept up to date
instead. With w = gamma Omega_i and h = M_i - M_ii w / 2,

    Omega = P + ww' / gamma,        M = V + hw' + wh',

so any entry of V is at hand, and a new column changes Omega by rank two and M by rank four. The gradient
is Omega - M, so a column that meets its first-order conditions is passed over in O(N).

The matrices are in single or double precision, and their rows may be padded with zeros.
"""

import numpy as np

from estimators.core.compiling import compiled
from estimators.core.forms import Array

#: A column's lasso is not solved to the end, because its neighbours are about to move.
LASSO_PASSES = 6
#: A column waits while it misses its conditions by less than this share of the worst miss.
URGENCY = 0.3
#: The rows of `work`: w, w / gamma and h before and after a column's step, PSw, 1 / diag(Omega), and each
#: column's breach of its first-order conditions before its last step.
W0, P0, H0, W1, P1, H1, SLOPE, GAMMA, BREACH = range(9)
WORK_ROWS = 9
# A plain 0.5 would widen single precision, and halve the speed of its loop.
HALF = np.float32(0.5)

# Sums may be reordered, which lets them be vectorised, but a NaN must stay visible.
kernel = compiled("reassoc", "contract", "nsz", "arcp")


@kernel
def _breach(sigma: Array, omega: Array, m: Array, work: Array, penalty: Array, i: int) -> float:
    """Sum over j of (the miss in the first-order condition of Sigma_ij)^2 / (Omega_ii Omega_jj)."""
    alpha, penalty[i] = penalty[i], 0
    total = zero = penalty[i]
    for j in range(len(penalty)):
        gradient = omega[i, j] - m[i, j]
        low = penalty[j] if sigma[i, j] > zero else -penalty[j]
        high = -penalty[j] if sigma[i, j] < zero else penalty[j]
        miss = gradient + min(max(-gradient, low), high)
        total += miss * miss * work[GAMMA, j]
    penalty[i] = alpha
    return total * work[GAMMA, i]


@kernel
def _partition(omega: Array, m: Array, work: Array, i: int) -> float:
    """Fill `work` for column i as it stands, and return w'Sw."""
    gamma, m_ii = work[GAMMA, i], m[i, i]
    for k in range(work.shape[1]):
        work[P0, k] = omega[i, k]
        work[W0, k] = work[W1, k] = gamma * omega[i, k]
    for k in range(work.shape[1]):
        work[H0, k] = m[i, k] - HALF * m_ii * work[W0, k]
    for k in range(work.shape[1]):
        work[SLOPE, k] = gamma * (m[i, k] - m_ii * work[W0, k])
    return np.float64(m_ii) * gamma * gamma


@kernel
def _screen(sigma: Array, m: Array, work: Array, linked: Array, free: Array, i: int, threshold: float) -> int:
    """List in `free` the entries of column i that are non-zero or about to be, and count them."""
    size = 0
    for k in range(len(sigma)):
        free[size] = k
        size += ((sigma[i, k] != 0) | (abs(work[SLOPE, k]) > threshold)) & (k != i)
    for r in range(size):
        j = free[r]
        if not linked[j]:  # its row of M was left alone so far, but its column was not
            for k in range(len(sigma)):
                if linked[k]:
                    m[j, k] = m[k, j]
            linked[j] = True
    return size


@kernel
def _lasso(gram: Array, slope: Array, beta: Array, size: int, gamma: float, alpha: float) -> float:
    """Coordinate descent on the first `size` entries of beta, in place. Keeps gamma at w'Sw."""
    for _ in range(LASSO_PASSES):
        threshold = alpha * gamma
        for r in range(size):
            target = slope[r] + gram[r, r] * beta[r]
            new = (target - min(max(target, -threshold), threshold)) * (1 / gram[r, r])
            step = new - beta[r]
            if step != 0:
                gamma += step * (step * gram[r, r] - 2 * slope[r])
                beta[r] = new
                for s in range(size):
                    slope[s] -= step * gram[r, s]
    return gamma


@kernel
def _move(sigma: Array, omega: Array, m: Array, work: Array, i: int, j: int, value: float) -> None:
    """Set Sigma_ij, and carry the change into w and PSw."""
    before = sigma[i, j]
    sigma[i, j] = sigma[j, i] = value
    step, w, h = sigma[i, j] - before, work[W0, j], work[H0, j]
    for k in range(work.shape[1]):
        work[W1, k] -= step * (omega[j, k] - w * work[P0, k])
    for k in range(work.shape[1]):
        work[SLOPE, k] -= step * (m[j, k] - h * work[W0, k] - w * work[H0, k])


@kernel
def _exchange(omega: Array, m: Array, work: Array, linked: Array, i: int, gamma: float) -> None:
    """Take column i's old terms out of Omega and M and put its new ones in. Most of the time goes here."""
    width = work.shape[1]
    work[W1, i], work[SLOPE, i], work[P1, i] = 1, 0, 1 / gamma
    omega_ii = work[P1, i]
    for k in range(width):
        work[P1, k] = omega_ii * work[W1, k]
    for k in range(width):
        work[H1, k] = omega_ii * work[SLOPE, k] + HALF * work[P1, k]
    for j in range(len(omega)):
        if not linked[j]:
            continue
        w0, p0, h0, w1, p1, h1 = work[W0, j], work[P0, j], work[H0, j], work[W1, j], work[P1, j], work[H1, j]
        if w0 == 0 and w1 == 0:  # j is in another connected component
            for k in range(width):
                m[j, k] += h1 * work[W1, k] - h0 * work[W0, k]
            continue
        for k in range(width):
            omega[j, k] += p1 * work[W1, k] - p0 * work[W0, k]
            m[j, k] += h1 * work[W1, k] - h0 * work[W0, k] + w1 * work[H1, k] - w0 * work[H0, k]
        work[GAMMA, j] = 1 / omega[j, j]


@kernel
def descend(
    sigma: Array,
    omega: Array,
    m: Array,
    work: Array,
    linked: Array,
    alpha: float,
    tolerance: float,
    max_sweeps: int,
) -> tuple[int, float]:
    """Sweep over the `linked` columns, in place, until no breach is above `tolerance`^2.

    A pair that has just left zero creeps before it jumps, so a breach that is not yet falling is held to a
    tenth of the tolerance. An asset becomes linked when a column takes it up. Returns the number of sweeps
    that changed something, and the change in log det Sigma: NaN if rounding cost Sigma its definiteness.
    """
    n, width = m.shape
    penalty, free = np.empty(width, m.dtype), np.empty(width, np.uint32)
    gram, slope, beta = np.empty((n, n)), np.empty(n), np.empty(n)
    for k in range(width):
        penalty[k], work[GAMMA, k] = alpha, 1 / omega[k, k] if k < n else 0
    log_det = 0.0
    for sweep in range(max_sweeps):
        settled, worst = True, 0.0
        for i in range(n):
            if linked[i]:
                worst = max(worst, _breach(sigma, omega, m, work, penalty, i))
        urgent = URGENCY**2 * worst if worst > tolerance**2 else 0.0
        for i in range(n):
            breach = _breach(sigma, omega, m, work, penalty, i) if linked[i] else 0.0
            if breach < urgent or breach <= (tolerance if breach < work[BREACH, i] else tolerance / 10) ** 2:
                continue
            settled, work[BREACH, i] = False, breach
            gamma = _partition(omega, m, work, i)
            size = _screen(sigma, m, work, linked, free, i, alpha * gamma)
            for r in range(size):
                j = free[r]
                slope[r], beta[r] = work[SLOPE, j], sigma[i, j]
                for s in range(r + 1):
                    c = free[s]
                    gram[r, s] = gram[s, r] = m[j, c] - work[H0, j] * work[W0, c] - work[W0, j] * work[H0, c]
            variance = gamma = _lasso(gram, slope, beta, size, gamma, alpha)
            if not gamma > 0:
                return sweep, np.nan
            for r in range(size):
                if beta[r] != sigma[i, free[r]]:
                    _move(sigma, omega, m, work, i, free[r], beta[r])
            for r in range(size):
                variance -= beta[r] * work[W1, free[r]]
            sigma[i, i] = variance
            log_det += np.log(gamma / work[GAMMA, i])
            _exchange(omega, m, work, linked, i, gamma)
        if settled:
            return sweep, log_det
    return max_sweeps, log_det
