"""The loss of `adz` with a single split in the paper's designs, for docs/replication.md.

Beside it stands the formula of the paper's appendix, taken literally. It uses whatever basis the eigenvalue
routine gives for a null space, where `adz` gives all the directions of a null space one value.
"""

import argparse
import itertools

import numpy as np

import covbench
from backtest.simulation.designs import draw_returns, true_covariance
from backtest.simulation.options import STRENGTHS, Cell
from benchmarks.timing import head, row
from estimators.core.forms import Array

N_PERIODS = 60
SPLIT = 20
SIZES = (30, 50, 100, 200)


def estimates(returns: Array) -> list[Array]:
    """Return the estimate of `adz`, the literal one, and the literal one with its eigenvalues reversed."""
    vectors = np.linalg.eigh(np.cov(returns.T)).eigenvectors
    first_vectors = np.linalg.eigh(np.cov(returns[:SPLIT].T)).eigenvectors
    values = np.var(returns[SPLIT:] @ first_vectors, axis=0, ddof=1)
    return [
        covbench.ADZ(split=SPLIT).fit(returns).covariance_,
        (vectors * values) @ vectors.T,
        (vectors * values[::-1]) @ vectors.T,
    ]


def mean_losses(cell: Cell, n_reps: int, rng: np.random.Generator) -> Array:
    """Return the mean squared Frobenius loss of each estimate, on returns that are not standardised."""
    losses = []
    for _ in range(n_reps):
        truth, _ = true_covariance(cell, rng)
        returns = draw_returns(truth, cell.periods, "normal", rng)
        losses.append([np.sum((estimate - truth) ** 2) for estimate in estimates(returns)])
    return np.mean(losses, axis=0)


def main() -> None:
    """Print a line for each of the paper's settings."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=200)
    n_reps = parser.parse_args().reps
    rng = np.random.default_rng(0)
    head("Design", "N", "Strength", f"`adz(split={SPLIT})`", "Literal", "Literal, reversed")
    for design in ("uniform", "sparse", "spiked"):
        for size, strength in itertools.product(SIZES, STRENGTHS[design]):
            cell = Cell(design, size, strength, standardize=False, periods=N_PERIODS)
            row([design, size, strength, *(f"{loss:.2f}" for loss in mean_losses(cell, n_reps, rng))])


if __name__ == "__main__":
    main()
