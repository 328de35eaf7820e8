"""How often a row that is as good as any is called worse, and how often a worse one is found.

python -m benchmarks.levels [STUDIES]
"""

import sys
from functools import partial

import numpy as np
from scipy.signal import lfilter

from backtest.engine.drift import HoldingPeriods
from backtest.evaluation.inference import RowSeries
from backtest.evaluation.inference.bootstrap import BlockBootstrap
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import log_variance
from backtest.evaluation.inference.standing import standings
from backtest.evaluation.inference.typical import typical_spans
from backtest.evaluation.realised import REALISED
from strategies.aims import AIMS, ALPHA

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


def of_returns(studies):
    """Studies x rows of the two series."""
    return np.stack([studies, studies**2], axis=2)


def plain(design, *cell):
    return of_returns(equal_rows(design, *cell))


def riskier(design, excess, *cell):
    studies = equal_rows(design, *cell)
    studies[:, 0] *= 1 + excess
    return of_returns(studies)


def with_outliers(n_periods, n_rows, n_studies, rng):
    """Each row has bad prints of its own: one period in a hundred is ten times as large."""
    studies = equal_rows("t(5), shared clusters", n_periods, n_rows, n_studies, rng)
    return of_returns(studies * np.where(rng.random(studies.shape) < 0.01, 10, 1))


def sweep(n_periods, n_rows, n_studies, rng):
    """Rows of one variance along an arc, as a parameter's values are. Neighbours hardly differ."""
    market, own = np.split(rng.standard_t(5, (n_studies, 3, n_periods, 1)), [1], axis=1)
    angles = np.linspace(0, np.pi / 2, n_rows)[:, None, None]
    return of_returns(0.03 * (2 * market + np.cos(angles) * own[:, :1] + np.sin(angles) * own[:, 1:]))


def thin_tails(n_periods, n_rows, n_studies, rng):
    """All have one SD, but the first row alone has normal tails. So it is the riskiest in a typical month."""
    studies = equal_rows("t(4), independent", n_periods, n_rows, n_studies, rng)
    studies[:, 0] = equal_rows("normal", n_periods, 1, n_studies, rng)[:, 0]
    return of_returns(studies + 2 * equal_rows("normal", n_periods, 1, n_studies, rng))


def portfolios(aim, n_periods, n_rows, n_studies, rng):
    """Each row holds the same uneven weights in another order, in ten assets that are alike."""
    assets, found = np.tile(np.arange(10), (n_periods, 1)), []
    for returns in equal_rows("t(5), own clusters too", n_periods, 10, n_studies, rng):
        weights = [rng.permutation(np.arange(1, 11) / 55)[assets] for _ in range(n_rows)]
        found.append(
            [REALISED[aim](HoldingPeriods(w, returns[..., 0].T, None, None), assets) for w in weights]
        )
    return np.array(found)[..., None]


def lasting_errors(shape, persistence, sd, rng):
    """An AR(1) along the last axis but one."""
    shocks = rng.normal(0, sd * np.sqrt(1 - persistence**2), (*shape[:-2], BURN_IN + shape[-2], 1))
    return lfilter([1], [1, -persistence], shocks, axis=-2)[..., BURN_IN:, :]


def forecasts(n_periods, n_rows, n_studies, rng):
    """QLIKE of one portfolio with t(5) returns. Each row's log variance has a lasting error of its own."""
    errors = lasting_errors((n_studies, n_rows, n_periods, 1), 0.9, 0.3, rng)
    losses = errors + 0.6 * rng.standard_t(5, (n_studies, 1, n_periods, 1)) ** 2 * np.exp(-errors)
    return np.stack([losses, losses], axis=2)


def misses(persistence, n_quarters, n_rows, n_studies, rng, excess=0.0):
    """The log of realised over target risk: the market's surprise, and a lasting error of each row's own."""
    own = lasting_errors((n_studies, n_rows, n_quarters, 1), persistence, 0.12, rng)
    logs = 0.2 * rng.standard_t(5, (n_studies, 1, n_quarters, 1)) + own
    logs[:, 0] *= 1 + excess
    return np.stack([logs**2, logs**2], axis=2)


def called_worse(studies, aim="SD", periods_per_year=12, n_draws=399):
    """Studies x rows, for `p_worse` and for `p_mcs`."""
    found = []
    for seed, study in enumerate(studies):
        rows = [RowSeries({}, None, first, second) for first, second in study]
        spans = typical_spans(rows, periods_per_year) if AIMS[aim].is_spread else None
        columns = standings(rows, AIMS[aim], spans, periods_per_year, seed, n_draws)
        found.append([columns["p_worse"] <= ALPHA, columns["p_mcs"] <= ALPHA])
    return np.array(found).swapaxes(0, 1)


def pairwise_rejections(studies):
    """Of equal variance, with our standard error of the sample and with Ledoit and Wolf's."""
    found = []
    for seed, (a, b) in enumerate(studies):
        bootstrap = BlockBootstrap(len(a), seed, n_draws=199)
        (one,), (other,) = (bootstrap.draw([log_variance], x, x * x) for x in (a, b))
        ours = one.minus(other)
        se = np.sqrt(ours.pulls.var() / ours.drawn_pulls.shape[1])
        theirs = ours._replace(pulls=ours.pulls * hac_test(log_variance, a, b, prewhiten=True).se / se)
        found.append([ours.test()[0] <= ALPHA, theirs.test()[0] <= ALPHA])
    return np.mean(found, axis=0)


#: Periods, rows, and periods a year. Daily data of 120 periods is too short for a typical month.
CELLS = [
    (60, 2, 12),
    (60, 13, 12),
    (120, 2, 252),
    (120, 13, 252),
    (240, 2, 12),
    (240, 13, 12),
    (1000, 2, 252),
    (1000, 13, 252),
]
QUARTERS = [(n_quarters, n_rows, 252) for n_quarters in (20, 40, 90) for n_rows in (2, 13)]
EQUAL = [
    *((design, "SD", partial(plain, design)) for design in DESIGNS),
    ("heavy outliers", "SD", with_outliers),
    ("t(5), shared clusters", "SR", partial(plain, "t(5), shared clusters")),
    *(("uneven weights", aim, partial(portfolios, aim)) for aim in REALISED),
    ("lasting errors", "qlike", forecasts),
]
UNEQUAL = [
    *(
        (f"normal, SD {excess:.0%} higher", "SD", partial(riskier, "normal", excess))
        for excess in (0.1, 0.25)
    ),
    ("one SD, but thinner tails", "SD", thin_tails),
]


def show(title, designs, cells, n_studies, all_equal):
    """Where all rows are equal, each counts as the given one. Otherwise that is the first."""
    print(f"\n| {title} |", " | ".join(f"{n_periods} x {n_rows}" for n_periods, n_rows, _ in cells), "|")
    print("|---|" + "--:|" * len(cells))
    rng, highest = np.random.default_rng(2024), 0.0
    for name, aim, make in designs:
        rates = []
        for n_periods, n_rows, per_year in cells:
            worse, dropped = called_worse(make(n_periods, n_rows, n_studies, rng), aim, per_year)
            rates.append(worse.mean() if all_equal else worse[:, 0].mean())
            highest = max(highest, dropped.any(axis=1).mean())
        print(f"| {name}, by {aim} |", " | ".join(f"{rate:.1%}" for rate in rates), "|", flush=True)
    if all_equal:
        print(f"p_mcs dropped any of the equal rows in at most {highest:.1%} of studies.")


def show_pairs(n_studies):
    rng = np.random.default_rng(2008)
    for design in ("normal", "t(5), shared clusters", "t(5), own clusters too"):
        for n_periods in (60, 240):
            ours, theirs = pairwise_rejections(equal_rows(design, n_periods, 2, n_studies, rng))
            print(
                f"One pair, {design}, {n_periods} periods: {ours:.1%}; Ledoit and Wolf's error {theirs:.1%}"
            )


def main(n_studies=1000):
    show("Equal rows", EQUAL, CELLS, n_studies, all_equal=True)
    show(
        "Equal rows",
        [("a sweep", "SD", sweep)],
        [(60, 100, 12), (240, 100, 12)],
        n_studies // 5,
        all_equal=True,
    )
    lasting = [(f"persistence {rho}", "target_miss", partial(misses, rho)) for rho in (0.0, 0.6)]
    show("Equal rows, quarters", lasting, QUARTERS, n_studies, all_equal=True)
    show("One row differs", UNEQUAL, CELLS, n_studies // 2, all_equal=False)
    wider = [("a miss 50% larger", "target_miss", partial(misses, 0.3, excess=0.5))]
    show("One row differs, quarters", wider, QUARTERS, n_studies // 2, all_equal=False)
    show_pairs(n_studies)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
