"""Our solvers against PIQP (pip install piqp) on long-only minimum variance, without a cap and with one."""

from functools import partial

import numpy as np
import piqp

import estimators
from benchmarks.timing import WINDOW, head, read_arguments, row, seconds
from estimators.core.forms import Array, Dense
from estimators.core.window import Window
from strategies.core.base import Situation
from strategies.core.limits import Limits
from strategies.rules.minimum_variance import MinimumVariance


def with_ours(matrices: list[Array], cap: float | None) -> list[Array]:
    situation = Situation(Window(np.empty((0, len(matrices[0])))), Limits(long_only=True, max_weight=cap))
    return [MinimumVariance().choose(Dense(matrix), situation).weights for matrix in matrices]


def with_piqp(matrices: list[Array], cap: float | None) -> list[Array]:
    weights = []
    for matrix in matrices:
        n, solver = len(matrix), piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        hessian = np.asfortranarray(matrix * n / matrix.trace())
        bounds = {"x_l": np.zeros(n), "x_u": np.full(n, cap or np.inf)}
        solver.setup(hessian, np.zeros(n), np.ones((1, n), order="F"), np.ones(1), **bounds)
        solver.solve()
        weights.append(solver.result.x.copy())
    return weights


def main() -> None:
    returns = read_arguments(__doc__)[0].to_numpy()
    head("N", "Cap", "PIQP's time over ours", "Largest difference in a weight")
    for size in (30, 100, 200):
        windows = [returns[stop - WINDOW : stop, :size] for stop in range(WINDOW, len(returns), 8)]
        matrices = [estimators.get("lw-identity").fit(window).covariance_ for window in windows]
        for cap in (None, 0.05):
            theirs, ours = (partial(solve, matrices, cap) for solve in (with_piqp, with_ours))
            difference = np.abs(np.subtract(theirs(), ours())).max()
            row([size, cap or "none", f"{seconds(theirs) / seconds(ours):.1f}", f"{difference:.0e}"])


if __name__ == "__main__":
    main()
