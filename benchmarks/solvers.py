"""DAQP against PIQP (pip install piqp) on long-only minimum variance."""

from functools import partial

import numpy as np
import piqp

import estimators
from benchmarks.timing import WINDOW, head, read_arguments, row, seconds
from estimators.core.forms import Array, Dense
from strategies.constraints import Constraints
from strategies.minimum_variance import minimum_variance


def with_daqp(matrices: list[Array]) -> list[Array]:
    return [minimum_variance(Dense(m), len(m), Constraints(long_only=True)).weights for m in matrices]


def with_piqp(matrices: list[Array]) -> list[Array]:
    weights = []
    for matrix in matrices:
        n, solver = len(matrix), piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        hessian = np.asfortranarray(matrix * n / matrix.trace())
        solver.setup(hessian, np.zeros(n), np.ones((1, n), order="F"), np.ones(1), x_l=np.zeros(n))
        solver.solve()
        weights.append(solver.result.x.copy())
    return weights


def main() -> None:
    returns = read_arguments(__doc__)[0].to_numpy()
    head("N", "PIQP's time over DAQP's", "Largest difference in a weight")
    for size in (30, 100, 200):
        windows = [returns[stop - WINDOW : stop, :size] for stop in range(WINDOW, len(returns), 8)]
        matrices = [estimators.get("lw-identity").fit(window).covariance_ for window in windows]
        ratio = seconds(partial(with_piqp, matrices)) / seconds(partial(with_daqp, matrices))
        row(
            [
                size,
                f"{ratio:.1f}",
                f"{np.abs(np.subtract(with_piqp(matrices), with_daqp(matrices))).max():.0e}",
            ]
        )


if __name__ == "__main__":
    main()
