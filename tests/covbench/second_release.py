"""A program for commit fc077ad. second_release.txt is what it printed there, and second_release.pickle the
study and the league that it pickled. None of them is ever changed."""

import pickle

import numpy as np

import covbench
from backtest.comparison import compare  # isort: skip
from estimators.dynamic.cascade import Cascade  # isort: skip


@covbench.estimator("ridge")
def ridge(returns, size=0.1):
    return np.cov(returns.T) + size * np.diag(returns.var(axis=0))


@covbench.strategy("by-group", aim="SR")
def by_group(covariance, groups):
    shares = np.where(np.asarray(groups) == "even", 2, 1) / np.diag(covariance)
    return shares / shares.sum()


panel, factors = covbench.load_demo()
returns = panel.returns.iloc[-90:, :8]
groups = {name: "odd" if i % 2 else "even" for i, name in enumerate(returns)}
options = {"factors": factors, "window": 24, "rebalance": 3, "cost_bps": 10, "groups": groups, "jobs": 1}
wanted = {"Ours": Cascade(), "blend": covbench.Blend(), "mine": ridge, "lw": "lw", "1/n": "1/n"}
study = covbench.compare(returns, wanted, strategies="min-variance,risk-parity,by-group", **options)
print(*study.summary[["SD", "SR", "turnover"]].to_numpy().ravel(), *study.tests["p_variance_hac"].dropna())
print(*study.risk["qlike"], *study.forecasts["calibrated"].tail(5), *study.history["growth"].tail(2))
limits = {"long_only": True, "group_limits": {"odd": (0.4, 0.6)}, "max_turnover": 0.2}
sweep = compare(returns, "lw,ewma(halflife=grid(6,24))", baseline="lw", out="out", **limits, **options)
print(*covbench.load("out").summary["SD"], *sweep.tests["p_mcs"])
league = covbench.league({"sweep": sweep, "study": study}, baseline="lw")
print(*league.table["ratio"].dropna())
today = covbench.weights(returns, "blend", max_weight=0.3, holdings={returns.columns[0]: 1.0}, **options)
print(*today, *(today.attrs[name] for name in ("predicted", "turnover", "cost")))
assert "lw" in study.to_latex() and "lw" in study.to_markdown() and "lw" in league.to_html()
with open("results.pickle", "wb") as file:
    pickle.dump((sweep, league), file)
