"""A program for commit 8f26be4. third_release.txt is what it printed there. Neither is ever changed."""

import numpy as np

import covbench
import reports
from backtest.results.study import Study  # isort: skip


@covbench.strategy("slow", limits=["max_leverage"])
def slow(covariance, previous=None):
    wanted = 1 / np.diag(covariance) / (1 / np.diag(covariance)).sum()
    return wanted if previous is None else (wanted + previous / previous.sum()) / 2


panel, factors = covbench.load_demo()
returns = panel.returns.iloc[-84:, :7]
options = {"factors": factors, "window": 24, "rebalance": 3, "cost_bps": 10, "jobs": 1}
scaled = covbench.compare(
    returns, "lw,ewma,1/n", strategies="risk-parity,slow", target_vol=0.1, max_leverage=2, lag=1, out="out", **options
)
again = covbench.load("out")
assert isinstance(again, Study) and "lw" in again.to_latex() and "lw" in reports.summary_html(again.summary)
print(*again.summary[["SD", "SR", "turnover", "target_miss"]].to_numpy().ravel(), *again.leverage["leverage"][:3])

held = {returns.columns[0]: 0.6, returns.columns[1]: 0.3}
matrices = {str(returns.index[20].date()): returns.iloc[:21].cov()}
rows = {"lw": "lw", "vendor": covbench.Stored(matrices)}
given = covbench.compare(returns, rows, portfolio=held, horizon=[1, 3], baseline="vendor", **options)
print(*given.summary["qlike"], *given.var_backtest.query("method == 'normal'")["exceptions"])

tracking = covbench.compare(
    returns, "lw,oas", strategies="min-tracking", benchmark=returns.columns[-1], long_only=True, **options
)
print(*tracking.summary[["tracking_error", "information_ratio", "beta"]].to_numpy().ravel())

today = covbench.weights(returns, "lw", target_vol=0.1, max_weight=0.4, holdings=held, **options)
print(*today, *(today.attrs[name] for name in ("predicted", "turnover", "cost")))
print(*covbench.simulate(estimators="lw,sample", sizes=[5], reps=3, jobs=1).losses["loss"])
