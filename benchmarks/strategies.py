"""Whole walk-forwards of risk parity and HRP at N = 100, against skfolio's in the same run."""

import warnings
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.timing import WINDOW, head, read_arguments, row, seconds
from benchmarks.walk_forward import study_seconds


def skfolio_walk_forward(name: str, returns: pd.DataFrame) -> Any:
    from skfolio.cluster import HierarchicalClustering, LinkageMethod
    from skfolio.model_selection import WalkForward, cross_val_predict
    from skfolio.moments import LedoitWolf
    from skfolio.optimization import HierarchicalRiskParity, RiskBudgeting
    from skfolio.prior import EmpiricalPrior

    prior = EmpiricalPrior(covariance_estimator=LedoitWolf())
    single = HierarchicalClustering(linkage_method=LinkageMethod.SINGLE)
    models = {
        "risk-parity": RiskBudgeting(prior_estimator=prior),
        "hrp": HierarchicalRiskParity(prior_estimator=prior, hierarchical_clustering_estimator=single),
    }
    return cross_val_predict(models[name], returns, cv=WalkForward(test_size=1, train_size=WINDOW))


def main() -> None:
    warnings.simplefilter("ignore")
    returns = read_arguments(__doc__)[0].iloc[:, :100]
    head("Strategy", "skfolio", "covbench", "Times as fast")
    for name in ("risk-parity", "hrp"):
        skfolio_walk_forward(name, returns.iloc[: WINDOW + 2])  # its imports
        theirs = seconds(partial(skfolio_walk_forward, name, returns), repeats=1)
        ours = study_seconds(returns, "lw-identity", 10, strategies=name)
        row([f"`{name}`", f"{theirs:.1f} s", f"{ours:.2f} s", f"{theirs / ours:.0f}"])


if __name__ == "__main__":
    main()
