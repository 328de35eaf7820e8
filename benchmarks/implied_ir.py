"""Whether the implied information ratio finds the true matrix, and how often it calls an equal row worse."""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import covbench
from benchmarks.levels import called_worse
from benchmarks.timing import head, row
from estimators.core.forms import Array

RIVALS = ["sample", "lw", "qis", "sim", "ewma"]
#: The months that an equal row's matrix is estimated from.
WINDOW = 60


def true_matrix(n_assets: int, rng: np.random.Generator) -> Array:
    """Return a matrix of monthly returns, with three factors and unequal specific risks."""
    loadings = rng.normal([1, 0, 0], [0.3, 0.5, 0.5], (n_assets, 3)) * [0.045, 0.03, 0.03]
    return loadings @ loadings.T + np.diag(rng.uniform(0.03, 0.09, n_assets) ** 2)


def lasting_signal(n_periods: int, n_assets: int, rng: np.random.Generator) -> Array:
    """Return a standard normal score for each asset, which fades as slowly as momentum does."""
    shocks = rng.normal(0, np.sqrt(1 - 0.9**2), (100 + n_periods, n_assets))
    return lfilter([1], [1, -0.9], shocks, axis=0)[100:]


def scores_beside_the_truth(
    seed: int, true_ic: float, n_periods: int = 300, n_assets: int = 30
) -> pd.DataFrame:
    """Run a neutral book on one simulated market, and return the summary by estimator."""
    rng = np.random.default_rng(seed)
    truth = true_matrix(n_assets, rng)
    signal = lasting_signal(n_periods, n_assets, rng)
    returns = rng.multivariate_normal(np.zeros(n_assets), truth, n_periods)
    returns[1:] += true_ic * np.sqrt(truth.diagonal()) * signal[:-1]
    dates = pd.date_range("1990-01-31", periods=n_periods, freq="ME")
    names = [f"A{i}" for i in range(n_assets)]
    study = covbench.compare(
        pd.DataFrame(returns, dates, names),
        {"truth": lambda returns: truth, **{name: name for name in RIVALS}},
        strategies="mean-variance(risk=0.04)",
        signal=pd.DataFrame(signal, dates, names),
        net_exposure=0,
        jobs=1,
    )
    return study.summary.set_index("estimator")


def equal_rows(n_periods: int, n_rows: int, rng: np.random.Generator, n_assets: int = 10) -> Array:
    """Return the two series of the aim for rows that are equally good, as rows x 2 x periods x 1.

    Each row takes the sample matrix of a rolling window of its own draws from the true distribution. So its
    errors last as long as a real estimator's do. All hold a neutral book on the same signal and returns.
    """
    truth = true_matrix(n_assets, rng)
    root = np.linalg.cholesky(truth)
    alpha = 0.1 * np.sqrt(truth.diagonal()) * lasting_signal(n_periods, n_assets, rng)
    returns = rng.standard_normal((n_periods, n_assets)) @ root.T

    draws = rng.standard_normal((n_rows, n_periods + WINDOW, n_assets)) @ root.T
    sums = np.cumsum(draws[..., :, None] * draws[..., None, :], axis=1)
    inverses = np.linalg.inv((sums[:, WINDOW:] - sums[:, :-WINDOW]) / WINDOW)
    for_alpha = np.matvec(inverses, alpha)
    for_ones = inverses.sum(axis=-1)
    weights = for_alpha - for_ones * (for_alpha.sum(axis=-1) / for_ones.sum(axis=-1))[..., None]
    weights /= np.sqrt(np.vecdot(weights, alpha))[..., None]  # one predicted risk on every date

    earned = np.vecdot(weights, returns)
    deviations = earned - earned.mean(axis=1, keepdims=True)
    return np.stack([np.vecdot(weights, alpha), deviations**2], axis=1)[..., None]


def share_called_worse(n_periods: int, n_rows: int, n_studies: int, n_draws: int = 399) -> float:
    """Return how often one of several equally good rows is called worse."""
    rng = np.random.default_rng([n_periods, n_rows])
    studies = (equal_rows(n_periods, n_rows, rng) for _ in range(n_studies))
    return called_worse(studies, "implied_ir", n_draws=n_draws)[0].mean()


def show_the_truth(n_markets: int) -> None:
    """Print each matrix's mean implied ratio, and how often the true one comes first."""
    names = ["truth", *RIVALS]
    head("Mean implied ratio", *names, "Truth first", "Truth first by the realised ratio")
    for true_ic in (0.03, 0.0):
        summaries = [scores_beside_the_truth(seed, true_ic) for seed in range(n_markets)]
        implied = pd.DataFrame([summary["implied_ir"] for summary in summaries])
        realised = pd.DataFrame([summary["realised_ir"] for summary in summaries])
        means = [f"{implied[name].mean():.3f}" for name in names]
        wins = [f"{(each.idxmax(axis=1) == 'truth').sum()} of {n_markets}" for each in (implied, realised)]
        row([f"The signal's true correlation is {true_ic:g}", *means, *wins])


def show_the_level(n_studies: int) -> None:
    """Print the share of false verdicts for studies of several shapes."""
    cells = [(60, 2), (60, 13), (120, 2), (120, 13), (240, 13), (1000, 13)]
    head("Periods x rows", *(f"{n_periods} x {n_rows}" for n_periods, n_rows in cells))
    shares = [f"{share_called_worse(*cell, n_studies):.1%}" for cell in cells]
    row(["An equal row is called worse", *shares])


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=10, help="simulated markets for the true matrix")
    parser.add_argument("--studies", type=int, default=1000, help="simulated studies of equal rows")
    arguments = parser.parse_args()
    show_the_truth(arguments.markets)
    show_the_level(arguments.studies)


if __name__ == "__main__":
    main()
