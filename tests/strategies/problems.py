"""Random dates with a benchmark, costs and any of the limits, and their optimum as cvxpy finds it."""

import cvxpy
import numpy as np
from scipy.stats import norm, rankdata

from estimators.core.forms import Dense, LowRank, Scaled, Spectral
from estimators.core.window import Window
from strategies.core.base import Situation
from strategies.core.limits import GroupLimit, Limits

FORMS = {"dense": 25, "large dense": 140, "factors": 140, "spectral": 140}


def random_matrix(rng, form, n_assets):
    """A matrix of monthly returns in that form, and a window drawn from it."""
    loadings = rng.normal([0.04, 0, 0, 0], 0.015, (n_assets, 4))
    model = LowRank(rng.uniform(0.03, 0.1, n_assets) ** 2, loadings)
    returns = rng.normal(size=(30, 4)) @ loadings.T + rng.normal(size=(30, n_assets)) * model.diagonal**0.5
    if form == "spectral":  # some eigenvalues lie below the rest
        vectors = np.linalg.qr(loadings)[0]
        inner = Spectral(vectors, np.array([0.3 * n_assets, 3, 0.6, 0.3]), 0.7)
        return Scaled(inner, rng.uniform(0.05, 0.12, n_assets)), Window(returns)
    return (model if form == "factors" else Dense(model.dense())), Window(returns)


def random_date(seed, form, n_assets=None):
    """A matrix and a situation whose limits can hold. Each input and each limit is there by chance."""
    rng = np.random.default_rng(seed)
    n_assets = n_assets or FORMS[form]
    covariance, window = random_matrix(rng, form, n_assets)
    while True:
        situation = _random_situation(rng, window)
        if not situation.conflict():
            return covariance, situation


def _random_situation(rng, window):
    n = window.n_assets

    def perhaps(value, chance=0.4):
        return value if rng.random() < chance else None

    net = rng.choice([1, 1, 1, 0, 0, 0.6])
    benchmark = perhaps(rng.dirichlet(np.full(n, 3.0)) * (rng.random(n) < 0.9), 0.6 if net else 0)
    if benchmark is not None:
        benchmark /= benchmark.sum()
    groups = [GroupLimit(name) for name in "abcd"]
    active_groups = ()
    if perhaps(True):
        groups[:3] = GroupLimit("a", 0.3 * net, 0.3 * net), GroupLimit("b", high=0.1), GroupLimit("c", 0.05)
    if benchmark is not None and perhaps(True):
        active_groups = (*map(GroupLimit, "ab"), GroupLimit("c", -0.01, 0.01), GroupLimit("d", 0, 0.02))
    limits = Limits(
        long_only=bool(net and perhaps(True)),
        min_weight=perhaps(-rng.uniform(0.5, 3) / n),
        max_weight=perhaps(rng.uniform(2, 6) / n),
        max_leverage=perhaps(rng.uniform(1.1, 2)),
        max_turnover=perhaps(rng.choice([0.02, 0.2, 0.8])),
        groups=tuple(groups),
        net_exposure=net,
        max_active=None if benchmark is None else perhaps(rng.uniform(0.3, 2) / n),
        active_groups=active_groups,
    )
    holdings = rng.dirichlet(np.full(n, 3.0)) * (rng.random(n) < 0.8)
    holdings += rng.normal(0, 0.5 / n, n) * (holdings > 0) * (not limits.long_only)
    holdings = holdings / holdings.sum() * net if net else holdings - holdings.mean()
    assets = np.arange(n)
    return Situation(
        window,
        limits,
        groups=np.column_stack([assets % 4 - 1, np.where(assets % 3 == 0, 3, -1)]),
        holdings=perhaps(holdings, 0.85),
        signal=np.where(rng.random(n) < 0.1, np.nan, rng.normal(0, 0.05, n).round(3)),
        benchmark_weights=benchmark,
        costs=perhaps(rng.uniform(0, 0.003, n) * (rng.random(n) < 0.9), 0.7),
        borrow_fee=perhaps(0.01) or 0.0,
        holdable=None if benchmark is None else perhaps(rng.random(n) < 0.85),
    )


def alphas(situation, ic):
    known = np.isfinite(situation.signal)
    if ic is None:
        return np.nan_to_num(situation.signal)
    scores = np.zeros(len(known))
    scores[known] = norm.ppf((rankdata(situation.signal[known]) - 0.5) / known.sum())
    sd = situation.window.returns.std(axis=0, ddof=1) * np.sqrt(situation.periods_per_year)
    return ic * np.sqrt(12) * sd * scores


def minimum(objective, constraints):
    problem = cvxpy.Problem(cvxpy.Minimize(objective), constraints)
    problem.solve("CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    return problem.value


def constraints_on(w, situation, any_sum=False):
    """Every limit, with the one on turnover raised to what the others force."""
    limits, benchmark = situation.limits, situation.benchmark_weights
    may = np.ones(w.size, bool) if situation.holdable is None else situation.holdable
    found = [] if any_sum else [cvxpy.sum(w) == limits.net_exposure]
    if not may.all():
        found.append(w[~may] == 0)
    if limits.long_only:
        found.append(w >= 0)
    if limits.min_weight is not None:
        found.append(w[may] >= limits.min_weight)
    if limits.max_weight is not None:
        found.append(w[may] <= limits.max_weight)
    if limits.max_leverage is not None:
        found.append(cvxpy.norm1(w) <= limits.max_leverage)
    if limits.max_active is not None:
        found.append(cvxpy.abs(w - benchmark)[may] <= limits.max_active)
    for groups, origin in ((limits.groups, 0), (limits.active_groups, benchmark)):
        for i, (_, low, high) in enumerate(groups):
            total = (situation.groups == i).any(axis=1).astype(float) @ (w - origin)
            if low > -np.inf:
                found.append(total >= low)
            if high < np.inf:
                found.append(total <= high)
    if limits.max_turnover is not None and situation.holdings is not None:
        turnover = cvxpy.norm1(w - situation.holdings)
        found.append(turnover <= max(limits.max_turnover, minimum(turnover, found) + 1e-10))
    return found


def root_of(covariance):
    """R with R'R = S. A factor model keeps its form, which cvxpy solves much faster."""
    if isinstance(covariance, LowRank):
        return np.vstack([np.diag(covariance.diagonal**0.5), covariance.loadings.T])
    return np.linalg.cholesky(covariance.dense()).T


def best_mean_variance(covariance, situation, risk=None, gamma=None, ic=0.03, payback=2):
    """The weights, and whether they are only the safest."""
    w = cvxpy.Variable(situation.window.n_assets)
    constraints = constraints_on(w, situation)
    active = w if situation.benchmark_weights is None else w - situation.benchmark_weights
    exposures = np.sqrt(situation.periods_per_year) * root_of(covariance) @ active
    loss = situation.borrow_fee * cvxpy.sum(cvxpy.neg(w)) - alphas(situation, ic) @ active
    if payback and situation.costs is not None and situation.holdings is not None:
        loss += 12 / payback * situation.costs @ cvxpy.abs(w - situation.holdings)
    if gamma:
        minimum(100 * (loss + gamma / 2 * cvxpy.sum_squares(exposures)), constraints)
        return w.value, False
    if minimum(1e4 * cvxpy.sum_squares(exposures), constraints) > 1e4 * risk**2:
        return w.value, True
    minimum(100 * loss, [*constraints, cvxpy.norm(exposures) <= risk])
    return w.value, False


def best_penalised(covariance, situation, trade_penalty, tracks):
    """The weights of `min-tracking` if `tracks`, and otherwise of `min-variance`."""
    w = cvxpy.Variable(situation.window.n_assets)
    root, holdings, costs = root_of(covariance), situation.holdings, situation.costs
    may = np.ones(w.size, bool) if situation.holdable is None else situation.holdable
    origin = situation.benchmark_weights if tracks else 0
    loss = 1e4 * cvxpy.sum_squares(root @ (w - origin))
    if holdings is not None:
        held_variance = np.sum((root @ ((holdings if tracks else holdings * may) - origin)) ** 2)
        relative = np.ones(w.size) if costs is None else costs / costs[may].mean()
        loss += 1e4 * held_variance * trade_penalty * relative @ cvxpy.abs(w - holdings)
    minimum(loss, constraints_on(w, situation))
    return w.value
