"""Simulated daily returns of markets for which there is no real panel: coins, and pegged currencies."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from estimators.core.forms import Array


def wandering(rng: np.random.Generator, shape: tuple[int, int], halflife: float, std: float) -> Array:
    """A stationary autoregression in each column."""
    carry = 0.5 ** (1 / halflife)
    shocks = rng.standard_normal(shape) * std
    shocks[1:] *= np.sqrt(1 - carry**2)
    return lfilter([1.0], [1.0, -carry], shocks, axis=0)


def shocks(rng: np.random.Generator, shape: tuple[int, int], tails: float, clustering: float) -> Array:
    """Student's t with `tails` degrees of freedom, times a volatility that has a fast and a slow part."""
    log_volatility = wandering(rng, shape, 5, clustering) + wandering(rng, shape, 90, clustering)
    return rng.standard_t(tails, shape) * np.sqrt(1 - 2 / tails) * np.exp(log_volatility)


def pegs(rng: np.random.Generator, shape: tuple[int, int], std: Array, jumps_a_day: float) -> Array:
    """Moves within a band, which are soon undone, and rare jumps of about 20 times their size."""
    n_periods, n_pegs = shape
    gaps = lfilter([1.0], [1.0, -0.7], shocks(rng, (n_periods + 1, n_pegs), 3, 0.3), axis=0)
    jumps = (rng.random(shape) < jumps_a_day) * rng.normal(0, 20, shape)
    return (np.diff(gaps, axis=0) + jumps) * std


def coins(seed: int, n_periods: int = 1460, stable: bool = False) -> pd.DataFrame:
    """30 coins that trade every day. The last two copy the first two. With `stable`, three hold a peg."""
    rng, shape = np.random.default_rng(seed), (n_periods, 30)
    betas = np.r_[0.8, 1.0, rng.uniform(0.8, 1.3, 28)] + wandering(rng, shape, 120, 0.15)
    groups = 0.015 * shocks(rng, (n_periods, 4), 3, 0.25)[:, rng.integers(4, size=30)]
    own = np.r_[0.01, 0.015, rng.uniform(0.02, 0.05, 28)] * shocks(rng, shape, 3, 0.3)
    rallies = (rng.random(shape) < 0.003) * rng.exponential(0.2, shape) * (np.arange(30) > 1)
    mood = np.exp(wandering(rng, (n_periods, 1), 40, 0.3))
    logs = mood * (0.03 * shocks(rng, (n_periods, 1), 3, 0.2) * betas + groups + own) + rallies
    logs[:, -2:] = logs[:, :2] + pegs(rng, (n_periods, 2), np.array([0.001, 0.003]), 0.001)
    if stable:
        logs[:, -5:-2] = pegs(rng, (n_periods, 3), np.array([3e-4, 5e-4, 1e-3]), 0.002)
    dates = pd.date_range("2020-01-01", periods=n_periods)
    return pd.DataFrame(np.expm1(np.clip(logs, -1, 1)), dates).add_prefix("C")


def currencies(seed: int, n_periods: int = 1260, home_pegs: bool = True) -> pd.DataFrame:
    """20 currencies. Six are pegged to the first two. With `home_pegs`, two follow the holder's own."""
    rng, shape = np.random.default_rng(seed), (n_periods, 20)
    loadings = rng.normal([0.8, 0.3, 0.0], [0.25, 0.4, 0.4], (20, 3))
    own = rng.uniform(0.3, 1.2, 20) * shocks(rng, shape, 4, 0.2)
    logs = 0.004 * (shocks(rng, (n_periods, 3), 6, 0.2) @ loadings.T + own)
    logs[:, -6:] = logs[:, [0, 0, 0, 0, 1, 1]] + pegs(rng, (n_periods, 6), np.geomspace(3e-5, 1e-3, 6), 0.002)
    if home_pegs:
        logs[:, -8:-6] = pegs(rng, (n_periods, 2), np.array([1e-4, 4e-4]), 0.002)
    return pd.DataFrame(np.expm1(logs), pd.bdate_range("2020-01-01", periods=n_periods)).add_prefix("X")


def funds(seed: int, n_periods: int = 1260, n_indices: int = 10) -> pd.DataFrame:
    """30 funds, each a mixture of a few indices with a small tracking error."""
    rng, shape = np.random.default_rng(seed), (n_periods, 30)
    mixtures = rng.normal(np.eye(n_indices)[0], 0.5, (30, n_indices))
    errors = rng.uniform(0.03, 0.2, 30) * shocks(rng, shape, 5, 0.15)
    logs = 0.005 * (shocks(rng, (n_periods, n_indices), 6, 0.2) @ mixtures.T + errors)
    return pd.DataFrame(np.expm1(logs), pd.bdate_range("2020-01-01", periods=n_periods)).add_prefix("F")
