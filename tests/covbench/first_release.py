"""A program for commit 720a3cb. first_release.txt is what it printed there; neither is ever changed."""

import numpy as np

import backtest
import data_loaders
import estimators
import reports
from backtest.study import Study

from estimators.poet import POET  # isort: skip


@estimators.register("ridge")
def ridge(returns, size=0.1):
    return np.cov(returns.T) + size * np.diag(returns.var(axis=0))


panel, factors = data_loaders.load_demo()
wanted = ["lw,ff3f,ridge(size=0.2),inverse-variance,1/n", POET(n_factors=2)]
options = {"factors": factors, "start": "2008", "window": 36, "max_weight": 0.3, "cost_bps": 10, "jobs": 1}
backtest.compare(data=panel, estimators=wanted, sizes=[8, 30], subsets=2, rebalance=2, out="out", **options)
study = backtest.load("out")
assert isinstance(study, Study) and "ridge" in study.to_html() and "lw" in reports.summary_html(study.summary)
print(*study.summary[["SD", "SR", "turnover"]].to_numpy().ravel(), *study.tests["p_variance_hac"].dropna())
print(*backtest.weights(panel, "lw", long_only=True, baseline="lw", sizes=None, **options))
print(*backtest.simulate(["sample", "lw"], designs="sparse", sizes=8, reps=5, jobs=1).losses["loss"])
print(estimators.get("lw-nl").fit(panel.returns.tail(60)).covariance_.trace())
