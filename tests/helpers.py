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
