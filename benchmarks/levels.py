"""How often the confidence set drops a row that is as good as any, and how often it finds a worse one.

python -m benchmarks.levels [STUDIES]
"""

import sys

import numpy as np

from backtest.evaluation.inference import RowSeries
from backtest.evaluation.inference.bootstrap import BlockBootstrap
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import log_variance
from backtest.evaluation.inference.table import confidence_set
from strategies.aims import AIMS

BURN_IN = 100
#: The share of a row's variance that comes from the market, which all rows hold.
MARKET_SHARE = 0.8
#: What each design is called, with: market share, degrees of freedom, whose volatility clusters.
DESIGNS = {
    "normal": (MARKET_SHARE, None, None),
    "normal, independent": (0, None, None),
    "t(4), independent": (0, 4, None),
    "t(5), shared clusters": (MARKET_SHARE, 5, "shared"),
    "t(5), own clusters too": (MARKET_SHARE, 5, "own"),
    "independent clusters": (0, None, "own"),
}


def garch_volatility(shocks):
    variances = np.ones_like(shocks)
    for t in range(1, len(shocks)):
        variances[t] = 0.05 + (0.85 + 0.1 * shocks[t - 1] ** 2) * variances[t - 1]
    return np.sqrt(variances)


def equal_rows(design, n_periods, n_rows, n_studies, rng):
    """Studies x rows x periods x 1 returns, all with the same distribution."""
    share, freedom, clusters = DESIGNS[design]
    shape = (BURN_IN + n_periods, n_studies, 1 + n_rows)
    shocks = rng.standard_t(freedom, shape) * np.sqrt(1 - 2 / freedom) if freedom else rng.normal(size=shape)
    if clusters:
        shocks = shocks * garch_volatility(shocks if clusters == "own" else shocks[..., :1])
    returns = np.sqrt(share) * shocks[..., :1] + np.sqrt(1 - share) * shocks[..., 1:]
    return 0.005 + 0.04 * returns[BURN_IN:].transpose(1, 2, 0)[..., None]


def dropped(studies, aim="SD", n_draws=199):
    """Studies x rows: who is not in the set."""
    found = []
    for seed, rows in enumerate(studies):
        series = [RowSeries({}, None, returns, returns**2) for returns in rows]
        found.append(~confidence_set(series, AIMS[aim], 12, seed, n_draws)["in_mcs"])
    return np.array(found)


def pairwise_rejections(studies):
    """Of equal variance, with our standard error of the sample and with Ledoit and Wolf's."""
    found = []
    for seed, (a, b) in enumerate(studies):
        bootstrap = BlockBootstrap(len(a), seed, n_draws=199)
        (one,), (other,) = (bootstrap.draw([log_variance], x, x * x) for x in (a, b))
        ours = one.minus(other)
        se = np.sqrt(ours.pulls.var() / ours.drawn_pulls.shape[1])
        theirs = ours._replace(pulls=ours.pulls * hac_test(log_variance, a, b, prewhiten=True).se / se)
        found.append([ours.test()[0] <= 0.05, theirs.test()[0] <= 0.05])
    return np.mean(found, axis=0)


def show_set(n_studies):
    cells = [(n_periods, n_rows) for n_periods in (24, 60, 120, 240, 1000) for n_rows in (2, 13)]
    print("| Periods x rows |", " | ".join(f"{t} x {k}" for t, k in cells), "|")
    print("|---|" + "--:|" * len(cells))
    rng = np.random.default_rng(2011)
    for design, aim in [*((design, "SD") for design in DESIGNS), ("t(5), shared clusters", "SR")]:
        rates = [dropped(equal_rows(design, *cell, n_studies, rng), aim).any(axis=1).mean() for cell in cells]
        print(f"| {design}, by {aim} |", " | ".join(f"{rate:.1%}" for rate in rates), "|", flush=True)
    for design, excess in [("normal", 0.1), ("normal", 0.25), ("normal, independent", 1)]:
        rates = []
        for cell in cells:
            studies = equal_rows(design, *cell, n_studies // 2, rng)
            studies[:, 0] *= 1 + excess
            rates.append(dropped(studies)[:, 0].mean())
        print(f"| {design}, SD {excess:.0%} higher |", " | ".join(f"{rate:.0%}" for rate in rates), "|")


def show_pairs(n_studies):
    rng = np.random.default_rng(2008)
    for design in ("normal", "t(5), shared clusters", "t(5), own clusters too"):
        for n_periods in (60, 240):
            ours, theirs = pairwise_rejections(equal_rows(design, n_periods, 2, n_studies, rng))
            print(
                f"One pair, {design}, {n_periods} periods: {ours:.1%}; Ledoit and Wolf's error {theirs:.1%}"
            )


def main(n_studies=1000):
    show_set(n_studies)
    show_pairs(n_studies)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
