"""The cost of one default fit of each estimator, and how it grows with N and T."""

import numpy as np

import estimators
from benchmarks.timing import WINDOW, eigh_seconds, head, read_arguments, row, seconds
from estimators.builtin import BUILT_IN
from estimators.core.forms import Array

SIMULATED = [(60, 200), (60, 800), (250, 200), (250, 800)]


def factor_returns(n_periods: int, n_assets: int) -> tuple[Array, Array]:
    """Draw returns with a market and two weaker factors, and return the factors too."""
    rng = np.random.default_rng(0)
    factors = rng.normal(0, [0.01, 0.005, 0.005], (n_periods, 3))
    betas = rng.normal([1, 0, 0], [0.3, 0.6, 0.6], (n_assets, 3))
    noise = rng.normal(0, rng.uniform(0.01, 0.025, n_assets), (n_periods, n_assets))
    return factors @ betas.T + noise, factors


def fit_seconds(name: str, windows: list[tuple[Array, Array]], repeats: int = 2) -> float:
    """Return the mean time of the public `fit`, with its checks, its tuning and the dense matrix."""
    estimator = estimators.get(name)
    small, small_factors = factor_returns(WINDOW, 30)
    estimator.fit(small, factors=small_factors)
    return seconds(lambda: [estimator.fit(x, factors=f) for x, f in windows], repeats) / len(windows)


def rounded(figure: float) -> str:
    """Write a figure, with a decimal only if it is small."""
    return f"{figure:.1f}" if figure < 20 else f"{figure:,.0f}"


def main() -> None:
    returns, factors = read_arguments(__doc__)
    observed = factor_returns(len(returns), 1)[1] if factors is None else factors.to_numpy()[:, :3]
    spans = [slice(stop - WINDOW, stop) for stop in range(WINDOW, len(returns), 8)]
    print("Milliseconds a fit:")
    head(
        "Estimator",
        "N = 30",
        "N = 100",
        "N = 200",
        "N = 200 in `eigh`",
        *(f"{t} x {n}" for t, n in SIMULATED),
    )
    for name in BUILT_IN:
        real = [
            fit_seconds(name, [(returns.to_numpy()[rows, :size], observed[rows]) for rows in spans])
            for size in (30, 100, 200)
        ]
        # Timed again beside the fits, since the machine's speed drifts.
        unit = eigh_seconds()
        simulated = [fit_seconds(name, [factor_returns(*shape)]) for shape in SIMULATED]
        figures = [*(1e3 * t for t in real), real[-1] / unit, *(1e3 * t for t in simulated)]
        row([f"`{name}`", *map(rounded, figures)])
    large = [factor_returns(1260, 1000)]
    ours = fit_seconds("adaptive", large, 3)
    part = fit_seconds("cascade", large, 3)
    print(f"\nAt 1,260 x 1,000 adaptive takes {ours:.2f} s, which is {ours / part:.1f} times cascade's time.")


if __name__ == "__main__":
    main()
