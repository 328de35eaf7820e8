"""How the time and the memory of `mean-variance` grow with the assets, when the matrix is a factor model."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import covbench
from benchmarks.timing import head, row, seconds

SIZES = (300, 3000)
N_FACTORS = 40
FACTOR_SD = 0.002
WINDOW = 252
DAYS = pd.bdate_range("2015-01-01", periods=WINDOW + 24 * 21, name="date")


def simulated_market(n_assets: int, folder: Path) -> pd.DataFrame:
    """Write a factor model into the folder, and return daily returns that follow it."""
    rng = np.random.default_rng(0)
    assets = [f"S{i}" for i in range(n_assets)]
    factors = [f"F{i}" for i in range(N_FACTORS)]
    exposures = rng.normal(0, 1, (n_assets, N_FACTORS))
    specific = rng.uniform(0.01, 0.03, n_assets)
    tables = {
        "exposures": pd.DataFrame(exposures, assets, factors).rename_axis("asset"),
        "factor_covariance": pd.DataFrame(np.eye(N_FACTORS) * FACTOR_SD**2, factors, factors).rename_axis(
            "factor"
        ),
        "specific": pd.DataFrame({"sd": specific}, assets).rename_axis("asset"),
    }
    folder.mkdir()
    for name, table in tables.items():
        pd.concat({DAYS[0]: table}, names=["date"]).to_csv(folder / f"{name}.csv")
    returns = rng.normal(0, FACTOR_SD, (len(DAYS), N_FACTORS)) @ exposures.T
    returns += rng.normal(0, specific, returns.shape)
    return pd.DataFrame(returns, DAYS, assets)


def mandates(n_assets: int) -> dict[str, dict[str, Any]]:
    """Return the keywords of each mandate. Its bounds and its risk are scaled to bind alike at any size."""
    strategy = f"mean-variance(risk={0.4 / n_assets**0.5:.4f})"
    return {
        "A neutral book": {
            "strategies": strategy,
            "net_exposure": 0,
            "min_weight": -3 / n_assets,
            "max_weight": 3 / n_assets,
            "borrow_bps": 50,
        },
        "An enhanced index": {
            "strategies": strategy,
            "benchmark_weights": "1/n",
            "long_only": True,
            "max_active": 3 / n_assets,
        },
    }


def backtest(returns: pd.DataFrame, model: Path, **mandate: Any) -> None:
    """Run 24 monthly rebalancings with costs, from the model's files to the summary."""
    estimators = {"model": covbench.Stored(model)}
    study = covbench.compare(returns, estimators, window=WINDOW, cost_bps=10, jobs=1, **mandate)
    assert study.summary["n_failed"].sum() == 0


def peak_megabytes(call: Callable[[], None]) -> float:
    """Return the most memory that the call held at one time."""
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    """Print a line for each mandate. The algebra of a factor model allows a ratio of 10."""
    times: dict[str, list[float]] = {}
    memories: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for n_assets in SIZES:
            model = Path(scratch, f"model-{n_assets}")
            returns = simulated_market(n_assets, model)
            for name, mandate in mandates(n_assets).items():
                call = partial(backtest, returns, model, **mandate)
                times.setdefault(name, []).append(seconds(call))
                memories.setdefault(name, []).append(peak_megabytes(call))
    head("Mandate", "Time, 300", "3,000", "Ratio", "Memory, 300", "3,000", "Ratio")
    for name, (quick, slow) in times.items():
        little, much = memories[name]
        time_cells = [f"{quick:.2f} s", f"{slow:.2f} s", f"{slow / quick:.1f}"]
        row([name, *time_cells, f"{little:.0f} MB", f"{much:.0f} MB", f"{much / little:.1f}"])


if __name__ == "__main__":
    main()
