"""Shared by the tests: the reference files, and seeded returns."""

from pathlib import Path

import numpy as np
import pandas as pd

REFERENCE = Path(__file__).parent / "reference"


def reference_table(name):
    return pd.read_csv(REFERENCE / f"{name}.csv")


def reference_matrix(name):
    return np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",")


def reference_input(n_assets):
    return reference_table(f"input_n{n_assets}").drop(columns="date").to_numpy()


def reference_factors():
    return reference_table("factors").drop(columns="date").to_numpy()


def distance(found, expected):
    """Relative distance in the Frobenius norm."""
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def simulate(n_periods, n_assets, seed=0):
    """Monthly-sized returns from a three-factor model, and its factors."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(0.004, [0.045, 0.03, 0.03], (n_periods, 3))
    betas = rng.normal([1, 0, 0], [0.3, 0.5, 0.5], (n_assets, 3))
    noise = rng.standard_normal((n_periods, n_assets)) * rng.uniform(0.03, 0.09, n_assets)
    return factors @ betas.T + noise, factors


def monthly(n_periods, n_assets, seed=0):
    """`simulate` as two DataFrames on month ends. The factors come with a risk-free rate."""
    returns, factors = simulate(n_periods, n_assets, seed)
    dates = pd.date_range("2000-01-31", periods=n_periods, freq="ME", name="date")
    rate = np.random.default_rng(seed).uniform(0.001, 0.004, n_periods)
    return (
        pd.DataFrame(returns, dates, [f"A{i}" for i in range(n_assets)]),
        pd.DataFrame(factors, dates, ["Mkt-RF", "SMB", "HML"]).assign(RF=rate),
    )


def with_gaps(returns):
    """A late listing, a delisting, a hole and a stale stretch."""
    returns, third = returns.copy(), len(returns) // 3
    returns.iloc[:third, 0] = np.nan
    returns.iloc[2 * third :, 1] = np.nan
    returns.iloc[third + 7, 2] = np.nan
    returns.iloc[5 : 2 * third, 3] = 0.0
    return returns


def assert_same_study(found, expected):
    for table in ("summary", "returns", "subperiods", "choices", "events"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table), check_exact=True)
