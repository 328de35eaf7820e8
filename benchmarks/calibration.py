"""How well risk forecasts are calibrated, and how often their tests reject a true one.

    python -m benchmarks.calibration FILE...    the raw and the calibrated forecast on each file
    python -m benchmarks.calibration            a given portfolio with the true matrix, on simulated returns

The second half of a file is shown apart, since constants were fixed on the first (docs/forecasts.md).
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import covbench
from backtest.evaluation.forecasts import scores

COLUMNS = ["Panel", "Estimator", "Raw bias", "Calibrated", "Change in QLIKE", "Calibrated, second half"]
SDS = np.array([0.012, 0.004, 0.009])
TRUTH = (0.3 + 0.7 * np.eye(3)) * np.outer(SDS, SDS)
WINDOW = 21


def rows(path):
    """Yield the cells of the table for each estimator on one file."""
    study = covbench.compare(str(path), "adaptive,lw", jobs=1)
    risk = study.risk.set_index(["estimator", "portfolio"])
    periods = study.forecasts
    for label, own in periods.groupby("estimator", observed=True):
        raw = risk.loc[label, "own"]
        calibrated = risk.loc[label, "own-calibrated"]
        late = own[len(own) // 2 :]
        late_bias = scores(late["calibrated"].to_numpy() ** 2, late["realised"].to_numpy(), 1)["bias"]
        figures = raw["bias"], calibrated["bias"], calibrated["qlike"] - raw["qlike"], late_bias
        yield [f"`{path.stem.split('_')[0]}`", f"`{label}`", *(f"{figure:.2f}" for figure in figures)]


def true_study(seed, n_days):
    """Return the scores and the VaR backtest of the true matrix on simulated normal returns."""
    draws = np.random.default_rng(seed).multivariate_normal(np.zeros(3), TRUTH, WINDOW + n_days)
    returns = pd.DataFrame(draws, pd.bdate_range("1990-01-01", periods=len(draws)), list("ABC"))
    options = {"portfolio": {"A": 0.6, "B": 0.3, "C": 0.1}, "horizon": "1,10,21", "window": WINDOW}
    study = covbench.compare(returns, {"true": lambda window: TRUTH}, jobs=1, **options)
    return study.risk.query("portfolio == 'own'"), study.var_backtest


def print_levels(n_studies, n_days):
    """Print how often each test rejects the true forecast."""
    studies = [true_study(seed, n_days) for seed in range(n_studies)]
    risk = pd.concat(own_scores for own_scores, _ in studies)
    var = pd.concat(backtest for _, backtest in studies)
    print(f"{n_studies} studies of {n_days:,} days. The mean bias, and the share of rejections at 5%:")
    by_horizon = risk.assign(mincer_zarnowitz=risk["p_mz"] < 0.05).groupby("horizon")
    print(by_horizon[["bias", "mincer_zarnowitz"]].mean().round(3))
    rejected = var.set_index(["method", "level", "horizon"]).filter(regex="^p_") < 0.05
    print(rejected.groupby(level=[0, 1, 2]).mean().round(3))


def main():
    """Run the benchmark that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--days", type=int, default=5040)
    parser.add_argument("--quick", action="store_true", help="Run at a toy size.")
    given = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):  # the notes on the data
        if given.quick:
            given.studies = 1
            given.days = 252
            given.files = given.files[:1]
        if not given.files:
            print_levels(given.studies, given.days)
            return
        print("|", " | ".join(COLUMNS), "|\n|---|---|--:|--:|--:|--:|")
        for path in given.files:
            for cells in rows(path):
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
