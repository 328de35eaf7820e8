"""Ten years of a monthly factor model, with 3,000 assets and 60 factors, as a row of a daily study."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.large import measure
from benchmarks.timing import head, row

N_ASSETS, N_FACTORS, DAYS = 3000, 60, pd.bdate_range("2010-01-01", "2020-12-31", name="date")


def write_files(folder: Path) -> None:
    rng = np.random.default_rng(0)
    assets, factors = [f"S{i}" for i in range(N_ASSETS)], [f"F{i}" for i in range(N_FACTORS)]
    exposures, specific = rng.normal(0, 1, (N_ASSETS, N_FACTORS)), rng.uniform(0.01, 0.03, N_ASSETS)
    returns = rng.normal(0, 0.002, (len(DAYS), N_FACTORS)) @ exposures.T
    returns += rng.normal(0, specific, returns.shape)
    pd.DataFrame(returns, DAYS, assets).to_parquet(folder / "returns.parquet")
    months = pd.date_range("2010-12-31", periods=120, freq="ME")
    (folder / "model").mkdir()

    def write(name: str, key: str, labels: list[str], values: np.ndarray, columns: list[str]) -> None:
        index = pd.MultiIndex.from_product([months, labels], names=["date", key])
        table = pd.DataFrame(np.tile(values, (len(months), 1)), index, columns)
        table *= rng.lognormal(0, 0.02, (len(months), 1)).repeat(len(labels), axis=0)
        table.to_csv(folder / "model" / f"{name}.csv", float_format="%.5g")

    write("exposures", "asset", assets, exposures, factors)
    write("factor_covariance", "factor", factors, 0.002**2 * np.eye(N_FACTORS), factors)
    write("specific", "asset", assets, specific[:, None], ["sd"])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_files(folder := Path(name))
        size = sum(path.stat().st_size for path in (folder / "model").iterdir()) / 1e6
        words = ["run", "returns.parquet", "-e", "stored('model'),1/n", "--rebalance", "monthly"]
        seconds, peak = measure(words, folder)
    head("The model's CSV files", "Time", "Peak memory")
    row([f"{size:.0f} MB", f"{seconds:.0f} s", f"{peak:,.0f} MB"])


if __name__ == "__main__":
    main()
