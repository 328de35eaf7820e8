"""The choice of the covariance lasso's alpha, by the Gaussian likelihood of five held-out blocks of periods.

The held-out loss tends to have one minimum near the diagonal end of the grid, where single stocks do best,
and one at the dense end, where portfolios do. The grid is therefore followed from the diagonal, and from the
dense end if that beats the diagonal, each time only until the loss has clearly risen.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array
from estimators.sparse.bt.dense import DensePath
from estimators.sparse.bt.solver import MAX_SWEEPS, CovarianceLasso

N_FOLDS = 5
#: The candidates for alpha, as shares of the diagonal end, from 1 to 0.001. The steps are finest at the top,
#: where a few percent take the solution from a handful of pairs to hundreds.
GRID = np.exp(-0.045 * np.arange(45) - 0.0025 * np.arange(45) ** 2)
#: The held-out loss has clearly risen when it is this far above its least value.
CLEAR_RISE = 1.0
#: At most so many sweeps are taken between two looks at the held-out loss.
SWEEPS_PER_LOOK = 4
#: Until this share of the assets has a neighbour in every fold, single pairs make the loss jump about,
#: and a rise is clear only if it is greater by `JUMP` for each asset.
MIN_LINKED = 0.25
JUMP = 0.15
#: The closed form stands for the solution while at most this share of its pairs has changed sign.
MAX_CROSSED = 0.15
#: With this share of the pairs non-zero, no sparse solution is left that could beat the dense end.
DENSE = 0.5


class Fold(NamedTuple):
    """The training periods, each asset's with length 1, and the held-out periods as their z-scores."""

    training: Array
    held_out: Array

    def correlation(self, ridge: float = 0.0, dtype: type = np.float64) -> Array:
        """Return the training periods' correlation matrix, with the ridge added to its diagonal."""
        # Two copies make this a plain product. NumPy is slower at the symmetric one for so few rows.
        matrix: Array = self.training.astype(dtype).T @ self.training.astype(dtype)
        np.fill_diagonal(matrix, 1 + ridge)
        return matrix


class Search(NamedTuple):
    """The candidates tried, descending, and their mean held-out losses."""

    alphas: Array
    losses: Array

    @property
    def best(self) -> float:
        """Return the candidate with the least loss."""
        return float(self.alphas[self.losses.argmin()])


def base_tolerance(n_assets: int) -> float:
    """Return the tolerance for the misses in the first-order conditions, which are summed over a column."""
    return 0.01 * max(1.0, math.sqrt(n_assets / 100))


def _fold_tolerance(n_assets: int, alpha: float) -> float:
    """Loosen the tolerance for a fold, which only ranks candidates. More assets set them further apart."""
    return max(base_tolerance(n_assets), alpha * min(n_assets / 1000, 0.1))


def split(z: Array) -> list[Fold]:
    """Hold out blocks of consecutive periods from the z-scores."""
    n_folds = min(N_FOLDS, len(z))
    size, longer = divmod(len(z), n_folds)
    bounds = [k * size + min(k, longer) for k in range(n_folds + 1)]
    return [_hold_out(z, start, stop) for start, stop in pairwise(bounds)]


def _hold_out(z: Array, start: int, stop: int) -> Fold:
    """Hold out the periods from `start` to `stop`, and standardise both parts by the others."""
    training = np.concatenate([z[stop:], z[:start]])
    mean = np.add.reduce(training) / len(training)
    n = len(training) - 1
    training -= mean
    std = np.sqrt(np.einsum("ti,ti->i", training, training) / n)
    # An asset that moves only in the held-out block keeps the window's scale, and is uncorrelated.
    std[std < 1e-8] = 1.0
    return Fold(training / (std * math.sqrt(n)), (z[start:stop] - mean) / std)


def _unpenalised_loss(s: Array, held_out: Array) -> float:
    """Return the held-out loss at alpha = 0, where the solution is S itself."""
    solve_by_cholesky = lapack.get_lapack_funcs("posv", [s])
    root, solution, _ = solve_by_cholesky(s.T, held_out.T, lower=True)
    return float(2 * np.log(root.diagonal()).sum() + np.vdot(solution.T, held_out) / len(held_out))


def _from_dense_end(matrices: list[Array], held_out: list[Array], alphas: Array) -> Array:
    """Return the losses of the smallest `alphas`: none, unless they clearly rise while the formula holds."""
    paths = [DensePath(s) for s in matrices]
    alphas = alphas[::-1]
    by_fold = [path.held_out_losses(alphas, z) for path, z in zip(paths, held_out, strict=True)]
    losses = np.mean(by_fold, axis=0)
    risen = np.flatnonzero(losses > np.minimum.accumulate(losses) + CLEAR_RISE)
    if not risen.size or np.mean([path.share_crossed(alphas[risen[0]]) for path in paths]) > MAX_CROSSED:
        return np.empty(0)
    return losses[risen[0] :: -1]


def _solve_folds(
    lassos: list[CovarianceLasso], alpha: float, tolerance: float, hopeless: Callable[[float], bool]
) -> float:
    """Return the mean held-out loss at `alpha`, or the value at which it was `hopeless` and still rising."""
    losses = [0.0] * len(lassos)
    unsettled = list(range(len(lassos)))
    before = np.inf
    for look in range(MAX_SWEEPS // SWEEPS_PER_LOOK):
        # The first sweeps do most of the work, and soon show where the loss is going.
        n_sweeps = min(2 ** (look // 2), SWEEPS_PER_LOOK)
        for k in unsettled.copy():
            if lassos[k].advance(alpha, tolerance, n_sweeps):
                unsettled.remove(k)
            losses[k] = lassos[k].held_out_loss
        loss = sum(losses) / len(losses)
        if not unsettled or (loss > before and hopeless(loss)):
            break
        before = loss
    return loss


def _from_diagonal(
    lassos: list[CovarianceLasso], n_assets: int, alphas: Array, unpenalised: float, rival: float
) -> Array:
    """Return the losses of the largest `alphas`. `rival` is the least from the dense end, or infinity."""
    least = np.inf
    losses = []

    def hopeless(loss: float) -> bool:
        """Tell whether this loss shows that no smaller alpha from this end will win."""
        if loss > rival + CLEAR_RISE and sum(lasso.share_nonzero for lasso in lassos) >= DENSE * len(lassos):
            return True
        # The loss can pass over a hump. It must do so if alpha = 0 does better than everything so far.
        if least > unpenalised or loss <= least + CLEAR_RISE:
            return False
        are_linked = all(lasso.share_linked >= MIN_LINKED for lasso in lassos)
        return are_linked or loss > least + CLEAR_RISE + JUMP * n_assets

    for alpha in alphas:
        loss = _solve_folds(lassos, alpha, _fold_tolerance(n_assets, alpha), hopeless)
        losses.append(loss)
        least = min(least, loss)
        if hopeless(loss):
            break
    return np.array(losses)


def cross_validate(folds: list[Fold], ridge: float, alpha_max: float, dtype: type) -> Search:
    """Search the grid from both ends. `alpha_max` is the diagonal end of the whole window."""
    matrices = [fold.correlation(ridge, dtype) for fold in folds]
    held_out = [fold.held_out for fold in folds]
    lassos = [CovarianceLasso(s, dtype, z) for s, z in zip(matrices, held_out, strict=True)]
    alphas = max(alpha_max, *(lasso.alpha_max for lasso in lassos)) * GRID
    diagonal = sum(lasso.held_out_loss for lasso in lassos) / len(folds)
    unpenalised = sum(map(_unpenalised_loss, matrices, held_out)) / len(folds)
    trailing = _from_dense_end(matrices, held_out, alphas) if unpenalised < diagonal else np.empty(0)
    cut = len(alphas) - len(trailing)
    rival = trailing.min(initial=np.inf)
    leading = _from_diagonal(lassos, len(matrices[0]), alphas[:cut], unpenalised, rival)
    tried = np.append(alphas[: len(leading)], alphas[cut:])
    return Search(tried, np.append(leading, trailing))
