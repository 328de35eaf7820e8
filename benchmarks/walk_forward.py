"""Whole walk-forwards against skfolio's on the same data, each pair timed in turn on one thread."""

import argparse
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import covbench
from benchmarks.timing import head, row, seconds

LONG_SHORT = {"max_leverage": 1.6, "min_weight": -0.02, "max_weight": 0.03}
#: For each mandate, the estimators that are timed. skfolio always uses its Ledoit-Wolf, our `lw-identity`.
MONTHLY: list[tuple[str, dict[str, Any], str]] = [
    ("No limits", {}, "lw-identity,lw,oas,ewma"),
    ("Long only", {"long_only": True}, "lw-identity"),
    ("Long only, a cap of 5%", {"long_only": True, "max_weight": 0.05}, "lw-identity"),
    ("Risk parity", {"strategies": "risk-parity"}, "lw-identity"),
    ("HRP", {"strategies": "hrp"}, "lw-identity"),
]


def ours(returns: pd.DataFrame, name: str, **options: Any) -> pd.DataFrame:
    """Run our backtest, from the DataFrame to the summary and the returns."""
    study = covbench.compare(returns, name, jobs=1, **options)
    assert study.summary["n_failed"].sum() == 0
    return study.returns


def theirs(returns: pd.DataFrame, window: int, rebalance: int, **options: Any) -> Any:
    """Run skfolio's backtest under the same mandate."""
    from skfolio.cluster import HierarchicalClustering, LinkageMethod
    from skfolio.model_selection import WalkForward, cross_val_predict
    from skfolio.moments import LedoitWolf
    from skfolio.optimization import HierarchicalRiskParity, MeanRisk, RiskBudgeting
    from skfolio.prior import EmpiricalPrior

    prior = EmpiricalPrior(covariance_estimator=LedoitWolf())
    if options.get("strategies") == "risk-parity":
        model = RiskBudgeting(prior_estimator=prior)
    elif options.get("strategies") == "hrp":
        single = HierarchicalClustering(linkage_method=LinkageMethod.SINGLE)
        model = HierarchicalRiskParity(prior_estimator=prior, hierarchical_clustering_estimator=single)
    else:
        model = MeanRisk(
            min_weights=0.0 if options.get("long_only") else options.get("min_weight"),
            max_weights=options.get("max_weight"),
            max_short=(options["max_leverage"] - 1) / 2 if "max_leverage" in options else None,
            prior_estimator=prior,
        )
    with warnings.catch_warnings(action="ignore"):
        return cross_val_predict(model, returns, cv=WalkForward(test_size=rebalance, train_size=window))


def race(title: str, returns: pd.DataFrame, names: str, repeats: int, **options: Any) -> None:
    """Print the times and their ratio, which is the median of three rounds since the machine drifts."""
    short = returns.iloc[: options["window"] + 2 * options["rebalance"]]
    theirs(short, **options)  # both load their code
    ours(short, names, **options)
    calls = [partial(ours, returns, name, **options) for name in names.split(",")]
    rounds = np.array(
        [
            [seconds(partial(theirs, returns, **options), 1), *(seconds(call, repeats) for call in calls)]
            for _ in range(3)
        ]
    )
    for name, own in zip(names.split(","), rounds.T[1:], strict=True):
        times = f"{np.median(rounds[:, 0]):.1f} s", f"{np.median(own):.2f} s"
        row([title, f"`{name}`", *times, f"{np.median(rounds[:, 0] / own):.0f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("monthly", help="monthly returns without gaps; the first 100 assets are used")
    parser.add_argument("daily", nargs="?", help="daily returns without gaps, for the long-short mandate")
    arguments = parser.parse_args()
    head("Work", "Estimator", "skfolio", "covbench", "Times as fast")
    returns = covbench.load_returns(arguments.monthly).returns.iloc[:, :100]
    for title, options, names in MONTHLY:
        race(title, returns, names, 5, window=60, rebalance=1, **options)
    if arguments.daily:
        returns = covbench.load_returns(arguments.daily).returns
        title = f"Long-short, {returns.shape[1]} daily stocks"
        race(title, returns, "lw-identity", 2, window=252, rebalance=21, **LONG_SHORT)


if __name__ == "__main__":
    main()
