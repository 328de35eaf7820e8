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

Those updates take most of the time, so they are confined. An asset is linked once it may have a neighbour,
and then moves to the next slot at the front of the matrices. Only linked rows are updated, and only from the
vector that holds the diagonal on: `_mirror` completes a row when it is needed. The matrices are in single
or double precision, and their rows are padded with zeros to a multiple of `LANES`.
"""

import numpy as np

from estimators.core.forms import Array
from estimators.core.lanes import LANES, clip, kernel, load, store, total, zeros

#: A column's lasso is not solved to the end, because its neighbours are about to move.
LASSO_PASSES = 6
#: A column waits while it misses its conditions by less than this share of the worst miss.
URGENCY = 0.3
#: The `matrices`. SCATTER is the mean of zz' over held-out periods, and GRAM is V on a column's free entries.
SIGMA, OMEGA, M, SCATTER, GRAM = range(5)
N_MATRICES = 5
#: The rows of `work`. An asset keeps the alpha below which it is linked, 1 / Omega_ii, and its column's
#: breach of the first-order conditions as the sweep began and before its last step. A step has w, w / gamma
#: and h before and after, and PSw. Its lasso has beta, PSw on the free entries, and a row to spare.
ENTRY, GAMMA, OPENING, BREACH, W0, P0, H0, W1, P1, H1, SLOPE, BETA, FREE_SLOPE, SPARE = range(14)
N_ROWS = 14
#: Times a covariance that is not zero, this outweighs any gradient.
HUGE = 1e30


@kernel
def _link(matrices: Array, work: Array, slots: Array, asset: int, n_linked: int) -> int:
    """Exchange the slot of `asset` for the first that is not linked. Returns the new number of linked."""
    old, new = np.uintp(slots[asset]), np.uintp(n_linked)
    for k in range(len(slots)):
        slots[k] = old if slots[k] == new else slots[k]
    slots[asset] = new
    for a in (SIGMA, OMEGA):
        matrices[a, old, old], matrices[a, new, new] = matrices[a, new, new], matrices[a, old, old]
    for a in (M, SCATTER):
        for k in range(len(slots)):
            matrices[a, k, old], matrices[a, k, new] = matrices[a, k, new], matrices[a, k, old]
        for k in range(len(slots)):
            matrices[a, old, k], matrices[a, new, k] = matrices[a, new, k], matrices[a, old, k]
    for k in range(N_ROWS):
        work[k, old], work[k, new] = work[k, new], work[k, old]
    for k in range(n_linked & -LANES, n_linked):
        matrices[M, new, k] = matrices[M, k, new]
    return n_linked + 1


@kernel
def _mirror(omega: Array, m: Array, i: int) -> None:
    row = np.uintp(i)
    for k in range(i & -LANES):
        omega[row, k], m[row, k] = omega[k, row], m[k, row]


@kernel
def _misses(sigma: Array, omega: Array, m: Array, penalty: Array, i: int, k: int) -> Array:
    """The squared misses in the first-order conditions of Sigma_ik and the entries after it."""
    gradient, bound = load(omega, i, k) - load(m, i, k), load(penalty, 0, m.shape[1] - i + k)
    miss = gradient + clip(HUGE * load(sigma, i, k) - gradient, 0 - bound, bound)
    return miss * miss


@kernel
def _breach(sigma: Array, omega: Array, m: Array, work: Array, penalty: Array, i: int) -> float:
    """Sum over j of (the miss of Sigma_ij)^2 / (Omega_ii Omega_jj)."""
    row = zeros(m)
    for k in range(0, m.shape[1], LANES):
        row += _misses(sigma, omega, m, penalty, i, k) * load(work, GAMMA, k)
    return total(row) * work[GAMMA, i]


@kernel
def _worst_breach(sigma: Array, omega: Array, m: Array, work: Array, penalty: Array, n_linked: int) -> float:
    """Also notes the breach of each linked column, from one pass over the triangle."""
    worst, work[OPENING] = 0.0, 0
    for i in range(n_linked):
        gamma, first = work[GAMMA, i], i & -LANES
        row = _misses(sigma, omega, m, penalty, i, first) * load(work, GAMMA, first)
        for k in range(first + LANES, m.shape[1], LANES):
            misses = _misses(sigma, omega, m, penalty, i, k)
            row += misses * load(work, GAMMA, k)
            store(work, OPENING, k, load(work, OPENING, k) + gamma * misses)
        work[OPENING, i] = gamma * (work[OPENING, i] + total(row))
        worst = max(worst, work[OPENING, i])
    return worst


@kernel
def _waits(breach: float, last: float, urgent: float, tolerance: float) -> bool:
    """A new pair creeps before it jumps, so a breach that is not falling gets a tenth of the tolerance."""
    return breach < urgent or breach <= (tolerance if breach < last else tolerance / 10) ** 2


@kernel
def _partition(omega: Array, m: Array, work: Array, i: int) -> float:
    """Fill `work` for column i as it stands, and return w'Sw."""
    gamma, m_ii = work[GAMMA, i], m[i, i]
    for k in range(0, m.shape[1], LANES):
        w = gamma * load(omega, i, k)
        store(work, P0, k, load(omega, i, k))
        store(work, W0, k, w)
        store(work, H0, k, load(m, i, k) - m_ii / 2 * w)
        store(work, SLOPE, k, gamma * (load(m, i, k) - m_ii * w))
    return np.float64(m_ii) * gamma * gamma


@kernel
def _screen(sigma: Array, work: Array, slots: Array, free: Array, i: int, threshold: float) -> int:
    """List in `free` the assets whose entry in column i is non-zero or about to be, and count them."""
    for k in range(0, work.shape[1], LANES):
        slope = load(work, SLOPE, k)
        store(work, SPARE, k, slope - clip(slope, -threshold, threshold) + HUGE * load(sigma, i, k))
    size, work[SPARE, i] = np.uintp(0), 0
    for asset in range(len(slots)):
        free[size] = asset
        size += np.uintp(work[SPARE, slots[asset]] != 0)
    return int(np.intp(size))


@kernel
def _pose(sigma: Array, m: Array, gram: Array, work: Array, free: Array, size: int, i: int) -> None:
    """Gather the lasso on the `free` slots of column i."""
    for r in range(size):
        j = free[r]
        work[FREE_SLOPE, r], work[BETA, r], w, h = work[SLOPE, j], sigma[i, j], work[W0, j], work[H0, j]
        for s in range(r + 1):
            c = free[s]
            gram[r, s] = gram[s, r] = m[min(j, c), max(j, c)] - h * work[W0, c] - w * work[H0, c]
        work[SPARE, r] = 1 / gram[r, r]


@kernel
def _lasso(gram: Array, work: Array, size: int, gamma: float, alpha: float) -> float:
    """Coordinate descent on beta, in place. Keeps gamma at w'Sw."""
    for _ in range(LASSO_PASSES):
        threshold = gram.dtype.type(alpha * gamma)
        for r in range(size):
            slope, beta = work[FREE_SLOPE, r], work[BETA, r]
            target = slope + gram[r, r] * beta
            work[BETA, r] = (target - min(max(target, -threshold), threshold)) * work[SPARE, r]
            step = work[BETA, r] - beta
            gamma += step * (step * gram[r, r] - slope - slope)
            for k in range(0, size, LANES):
                store(work, FREE_SLOPE, k, load(work, FREE_SLOPE, k) - step * load(gram, r, k))
    return gamma


@kernel
def _move(
    sigma: Array, omega: Array, m: Array, work: Array, free: Array, size: int, i: int, gamma: float
) -> None:
    """Put beta into Sigma, and find the new w and h."""
    along_w = along_h = m.dtype.type(0)
    n_moved = 0
    for r in range(size):
        j = free[r]
        step, sigma[i, j], sigma[j, i] = work[BETA, r] - sigma[i, j], work[BETA, r], work[BETA, r]
        if step != 0:
            _mirror(omega, m, np.intp(j))
            along_w, along_h = along_w + step * work[W0, j], along_h + step * work[H0, j]
            free[n_moved], work[SPARE, n_moved] = j, step
            n_moved += 1
    omega_ii, explained, sigma[i, i] = 1 / gamma, zeros(m), 0
    for k in range(0, m.shape[1], LANES):
        w = load(work, W0, k) + along_w * load(work, P0, k)
        slope = load(work, SLOPE, k) + along_h * load(work, W0, k) + along_w * load(work, H0, k)
        for r in range(n_moved):
            w -= work[SPARE, r] * load(omega, free[r], k)
            slope -= work[SPARE, r] * load(m, free[r], k)
        explained += w * load(sigma, i, k)
        store(work, W1, k, w)
        store(work, P1, k, omega_ii * w)
        store(work, H1, k, omega_ii * (slope + 0.5 * w))
    work[W1, i], work[P1, i], work[H1, i] = 1, omega_ii, omega_ii / 2
    sigma[i, i] = gamma - total(explained)


@kernel
def _exchange(omega: Array, m: Array, work: Array, n_linked: int) -> None:
    """Take a column's old terms out of Omega and M and put its new ones in."""
    for k in range(0, m.shape[1], LANES):
        w0, h0, w1, h1 = 0 - load(work, W0, k), 0 - load(work, H0, k), load(work, W1, k), load(work, H1, k)
        if k >= n_linked:  # w is zero here
            for j in range(n_linked):
                store(m, j, k, load(m, j, k) + work[W1, j] * h1 + work[W0, j] * h0)
            continue
        for j in range(min(k + LANES, n_linked)):
            change = work[W1, j] * h1 + work[W0, j] * h0 + work[H1, j] * w1 + work[H0, j] * w0
            store(m, j, k, load(m, j, k) + change)
            store(omega, j, k, load(omega, j, k) + work[P1, j] * w1 + work[P0, j] * w0)
    for j in range(n_linked):
        work[GAMMA, j] = 1 / omega[j, j]


@kernel
def held_out_trace(matrices: Array) -> float:
    """The mean of z' Omega z."""
    omega, scatter, trace = matrices[OMEGA], matrices[SCATTER], 0.0
    for j in range(len(omega)):
        first = j & -LANES
        row = 0.5 * load(omega, j, first) * load(scatter, j, first)
        for k in range(first + LANES, omega.shape[1], LANES):
            row += load(omega, j, k) * load(scatter, j, k)
        trace += 2 * total(row)
    return trace


@kernel
def descend(
    matrices: Array, work: Array, slots: Array, n_linked: int, alpha: float, tolerance: float, max_sweeps: int
) -> tuple[int, int, float]:
    """Sweep over the linked columns in the assets' order, in place, until no breach is above `tolerance`^2.

    Returns the number of sweeps that changed something, the number of linked assets, and the change in
    log det Sigma: NaN if rounding cost Sigma its definiteness.
    """
    sigma, omega, m, gram = matrices[SIGMA], matrices[OMEGA], matrices[M], matrices[GRAM]
    n, width = m.shape
    # Read from position width - i on, this is the penalty on row i.
    penalty, free = np.empty((1, 2 * width), m.dtype), np.empty(n, np.uint32)
    for k in range(2 * width):
        penalty[0, k] = alpha * (k != width)
    for asset in range(n):
        if slots[asset] >= n_linked and work[ENTRY, slots[asset]] > alpha:
            n_linked = _link(matrices, work, slots, asset, n_linked)
    log_det = 0.0
    for sweep in range(max_sweeps):
        settled, worst = True, _worst_breach(sigma, omega, m, work, penalty, n_linked)
        urgent = URGENCY**2 * worst if worst > tolerance**2 else 0.0
        for turn in range(n):
            i = np.intp(slots[turn])
            # Until a column has moved, the breaches are those of the opening.
            if i >= n_linked or (settled and _waits(work[OPENING, i], work[BREACH, i], urgent, tolerance)):
                continue
            _mirror(omega, m, i)
            breach = _breach(sigma, omega, m, work, penalty, i)
            if _waits(breach, work[BREACH, i], urgent, tolerance):
                continue
            settled, work[BREACH, i] = False, breach
            gamma = _partition(omega, m, work, i)
            size = _screen(sigma, work, slots, free, i, alpha * gamma)
            for r in range(size):
                if slots[free[r]] >= n_linked:
                    n_linked = _link(matrices, work, slots, np.intp(free[r]), n_linked)
                free[r] = slots[free[r]]
            _pose(sigma, m, gram, work, free, size, i)
            gamma = _lasso(gram, work, size, gamma, alpha)
            if not gamma > 0:
                return sweep, n_linked, np.nan
            log_det += np.log(gamma / work[GAMMA, i])
            _move(sigma, omega, m, work, free, size, i, gamma)
            _exchange(omega, m, work, n_linked)
        if settled:
            return sweep, n_linked, log_det
    return max_sweeps, n_linked, log_det
