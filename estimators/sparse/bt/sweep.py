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

Those updates take most of the time, so only the rows of linked assets get them: an asset is linked once it
may have a covariance that is not zero. The matrices are in single or double precision. Scalars are cast to
the same, since one double would widen a whole loop.
"""

import numpy as np

from estimators.core.compiling import compiled, subroutine
from estimators.core.forms import Array

#: A column's lasso is not solved to the end, because its neighbours are about to move.
LASSO_PASSES = 6
#: A column waits while it misses its conditions by less than this share of the worst miss.
URGENCY = 0.3
#: Rows are padded with zeros to a multiple of this, which leaves the vectorised loops no remainder.
PADDING = 16
#: The `matrices` of a lasso. SCATTER is the mean of zz' over held-out periods, and GRAM is scratch space.
SIGMA, OMEGA, M, SCATTER, GRAM = range(5)
#: The rows of `terms`: w and h before and after a column's step, and PSw.
W0, H0, W1, H1, SLOPE = range(5)
N_MATRICES = GRAM + 1
N_TERMS = SLOPE + 1


@compiled()
def start_at_diagonal(s: Array, matrices: Array, entries: Array) -> None:
    """Set Sigma to diag(S), and write to `entries` each asset's largest entry of the gradient there."""
    sigma = matrices[SIGMA]
    omega = matrices[OMEGA]
    m = matrices[M]
    variances = np.empty(len(s), m.dtype)
    for i in range(len(s)):
        variances[i] = s[i, i]
    for i in range(len(s)):
        sigma[i, i] = variances[i]
        omega[i, i] = 1 / variances[i]
        for j in range(len(s)):
            m[i, j] = s[i, j] / (variances[i] * variances[j])
            entries[j] = max(entries[j], abs(omega[i, j] - m[i, j]))


@subroutine
def _link(m: Array, linked: Array, asset: int) -> None:
    """Bring the asset's row of M up to date from its column."""
    for j in range(len(linked)):
        if linked[j]:
            m[asset, j] = m[j, asset]
    linked[asset] = True


@subroutine
def _breach(sigma: Array, omega: Array, m: Array, gammas: Array, alpha: float, i: int) -> float:
    """Sum over j the squared miss in the first-order condition of Sigma_ij, over Omega_ii Omega_jj."""
    penalty = m.dtype.type(alpha)
    gamma = gammas[i]
    # The diagonal has no penalty, so it is given no weight in the loop.
    total = (omega[i, i] - m[i, i]) ** 2 * gamma
    gammas[i] = 0
    for j in range(len(gammas)):
        gradient = omega[i, j] - m[i, j]
        # The penalty's subgradient runs from low to high.
        low = penalty if sigma[i, j] > 0 else -penalty
        high = -penalty if sigma[i, j] < 0 else penalty
        miss = gradient + min(max(-gradient, low), high)
        total += miss * miss * gammas[j]
    gammas[i] = gamma
    return total * gamma


@subroutine
def _waits(breach: float, last: float, urgent: float, tolerance: float) -> bool:
    """Tell whether a column is passed over, because others are more urgent or it is within the tolerance.

    A new pair creeps before it jumps, so a breach that is not falling gets a tenth of the tolerance.
    """
    allowed = tolerance if breach < last else tolerance / 10
    return breach < urgent or breach <= allowed**2


@subroutine
def _partition(omega: Array, m: Array, terms: Array, gamma: float, i: int) -> float:
    """Fill `terms` for column i as it stands, and return w'Sw."""
    m_ii = m[i, i]
    half = m.dtype.type(0.5)
    for k in range(m.shape[1]):
        w = gamma * omega[i, k]
        terms[W0, k] = w
        terms[H0, k] = m[i, k] - half * m_ii * w
        terms[SLOPE, k] = gamma * (m[i, k] - m_ii * w)
    return np.float64(m_ii) * gamma * gamma


@subroutine
def _screen(sigma: Array, terms: Array, free: Array, i: int, threshold: float) -> int:
    """List in `free` the assets whose entry in column i is non-zero or about to be, and count them."""
    size = 0
    for j in range(len(free)):
        # With nothing but the count under the condition, the processor has no branch to guess.
        free[size] = j
        if ((sigma[i, j] != 0) | (abs(terms[SLOPE, j]) > threshold)) & (j != i):
            size += 1
    return size


@subroutine
def _pose(
    sigma: Array, m: Array, terms: Array, free: Array, i: int, gram: Array, beta: Array, slope: Array
) -> None:
    """Gather the lasso on the `free` entries of column i."""
    for r, j in enumerate(free):
        slope[r] = terms[SLOPE, j]
        beta[r] = sigma[i, j]
        w = terms[W0, j]
        h = terms[H0, j]
        for s in range(r + 1):
            k = free[s]
            entry = m[j, k] - h * terms[W0, k] - w * terms[H0, k]
            gram[r, s] = entry
            gram[s, r] = entry


@subroutine
def _lasso(gram: Array, beta: Array, slope: Array, size: int, gamma: float, alpha: float) -> float:
    """Take some passes of coordinate descent on beta, in place, and return the new gamma, which is w'Sw."""
    real = gram.dtype.type
    padded = size + -size % (PADDING // 2)
    for _ in range(LASSO_PASSES):
        threshold = real(alpha * gamma)
        for r in range(size):
            target = slope[r] + gram[r, r] * beta[r]
            moved = (target - min(max(target, -threshold), threshold)) * (real(1) / gram[r, r])
            step = moved - beta[r]
            beta[r] = moved
            gamma += step * (step * gram[r, r] - slope[r] - slope[r])
            for k in range(padded):
                slope[k] -= step * gram[r, k]
    return gamma


@subroutine
def _move(
    sigma: Array, omega: Array, m: Array, terms: Array, free: Array, beta: Array, i: int, gamma: float
) -> None:
    """Put beta into Sigma, and find the new w and h."""
    along_w = m.dtype.type(0)
    along_h = m.dtype.type(0)
    for r, j in enumerate(free):
        along_w += (beta[r] - sigma[i, j]) * terms[W0, j]
        along_h += (beta[r] - sigma[i, j]) * terms[H0, j]
    for k in range(m.shape[1]):
        terms[W1, k] = terms[W0, k] + along_w * omega[i, k]
        terms[SLOPE, k] += along_h * terms[W0, k] + along_w * terms[H0, k]
    for r, j in enumerate(free):
        step = beta[r] - sigma[i, j]
        sigma[i, j] = beta[r]
        sigma[j, i] = beta[r]
        if step != 0:
            for k in range(m.shape[1]):
                terms[W1, k] -= step * omega[j, k]
                terms[SLOPE, k] -= step * m[j, k]
    explained = m.dtype.type(0)
    for r, j in enumerate(free):
        explained += terms[W1, j] * beta[r]
    terms[W1, i] = 1
    terms[SLOPE, i] = 0
    sigma[i, i] = gamma - explained
    half = m.dtype.type(0.5)
    precision = m.dtype.type(1 / gamma)
    for k in range(m.shape[1]):
        terms[H1, k] = precision * (terms[SLOPE, k] + half * terms[W1, k])


@subroutine
def _exchange(
    omega: Array, m: Array, gammas: Array, linked: Array, terms: Array, i: int, gamma: float
) -> None:
    """Take column i's old terms out of Omega and M and put its new ones in."""
    old_precision = omega[i, i]
    new_precision = m.dtype.type(1 / gamma)
    for j in range(len(linked)):
        if not linked[j]:
            continue
        w0 = terms[W0, j]
        h0 = terms[H0, j]
        w1 = terms[W1, j]
        h1 = terms[H1, j]
        p0 = old_precision * w0
        p1 = new_precision * w1
        for k in range(m.shape[1]):
            w0_k = terms[W0, k]
            w1_k = terms[W1, k]
            m[j, k] += w1 * terms[H1, k] + h1 * w1_k - w0 * terms[H0, k] - h0 * w0_k
            omega[j, k] += p1 * w1_k - p0 * w0_k
        gammas[j] = 1 / omega[j, j]


@compiled("reassoc", "contract")
def held_out_trace(matrices: Array, linked: Array) -> float:
    """Return the mean of z' Omega z over the held-out periods."""
    omega = matrices[OMEGA]
    scatter = matrices[SCATTER]
    trace = 0.0
    for i in range(len(linked)):
        if linked[i]:
            of_row = omega.dtype.type(0)
            for k in range(omega.shape[1]):
                of_row += omega[i, k] * scatter[i, k]
            trace += of_row
        else:
            trace += omega[i, i] * scatter[i, i]
    return trace


@compiled("reassoc", "contract")
def descend(
    matrices: Array,
    terms: Array,
    linked: Array,
    entries: Array,
    breaches: Array,
    alpha: float,
    tolerance: float,
    max_sweeps: int,
) -> tuple[int, float]:
    """Sweep over the linked columns, in place, until no breach is above `tolerance`^2.

    An asset is linked once alpha is below its value in `entries`. `breaches` holds its column's breach before
    its last step, and `terms` is scratch space. The result is the number of sweeps that changed something,
    and the change in log det Sigma, which is NaN if rounding cost Sigma its definiteness.
    """
    sigma = matrices[SIGMA]
    omega = matrices[OMEGA]
    m = matrices[M]
    gram = matrices[GRAM]
    n, width = m.shape
    gammas = np.zeros(width, m.dtype)
    opening = np.zeros(width, m.dtype)
    beta = np.zeros(width, m.dtype)
    slope = np.zeros(width, m.dtype)
    listed = np.empty(n, np.uint32)
    for i in range(n):
        gammas[i] = 1 / omega[i, i]
        if entries[i] > alpha and not linked[i]:
            _link(m, linked, i)
    log_det = 0.0
    for sweep in range(max_sweeps):
        worst = 0.0
        for i in range(n):
            opening[i] = _breach(sigma, omega, m, gammas, alpha, i) if linked[i] else 0.0
            worst = max(worst, opening[i])
        urgent = URGENCY**2 * worst if worst > tolerance**2 else 0.0
        settled = True
        for i in range(n):
            # Until a column has moved, the breaches are those with which the sweep opened.
            breach = _breach(sigma, omega, m, gammas, alpha, i) if linked[i] and not settled else opening[i]
            if _waits(breach, breaches[i], urgent, tolerance):
                continue
            settled = False
            breaches[i] = breach
            gamma = _partition(omega, m, terms, gammas[i], i)
            size = _screen(sigma, terms, listed, i, alpha * gamma)
            free = listed[:size]
            for j in free:
                if not linked[j]:
                    _link(m, linked, j)
            _pose(sigma, m, terms, free, i, gram, beta, slope)
            gamma = _lasso(gram, beta, slope, size, gamma, alpha)
            if not gamma > 0:
                return sweep, np.nan
            log_det += np.log(gamma / gammas[i])
            _move(sigma, omega, m, terms, free, beta, i, gamma)
            _exchange(omega, m, gammas, linked, terms, i, gamma)
        if settled:
            return sweep, log_det
    return max_sweeps, log_det
