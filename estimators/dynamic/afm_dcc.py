"""AFM1-DCC-NL (De Nard, Ledoit and Wolf 2021, Journal of Financial Econometrics 19): b var(f) b' + H.

The betas b on the market f and its variance are static, from OLS with an intercept. H is the DCC-NL
forecast for the residuals.
"""

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Dense
from estimators.core.window import Window
from estimators.dynamic.dcc import DCCNL, dcc_nl
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE, market_return, regress
from estimators.shrinkage.kernel_shrinkage import guard_details


class FactorDCCNL(DCCNL):
    """A static market factor, and DCC-NL on its residuals.

    The market is the first factor, or the equal-weighted mean without factors.

    Parameters
    ----------
    horizon : int, default 1
        The number of periods that the forecast averages over. Set it to the holding period.

    Attributes
    ----------
    betas_ : array, N x 1
        Each asset's beta on the market.
    market_ : {"factor", "mean"}
        Which of the two the market was.
    alpha_, beta_, garch_
        As in `dcc-nl`, for the residuals. An asset that the market spans has NaN in its row of `garch_`.
    """

    source = "De Nard, Ledoit and Wolf (2021)"
    uses_market = True

    def _estimate(self, window: Window) -> Fit:
        market = market_return(window, observed=True)
        model, betas = regress(window, market[:, None])
        modelled = np.flatnonzero(model.diagonal > MIN_RESIDUAL_SHARE * window.variance)
        matrix = np.diag(model.diagonal)
        garch = np.full((window.n_assets, 3), np.nan)
        details = {"alpha": 0.0, "beta": 0.0, **guard_details("none")}
        if modelled.size:
            residuals = (window.centred - np.outer(market, betas))[:, modelled]
            regressor = market if market.any() else None
            dynamic, details = dcc_nl(Window(residuals), self.horizon, regressor)
            matrix[np.ix_(modelled, modelled)] = dynamic.dense()
            garch[modelled] = details["garch"]
        matrix += model.loadings @ model.loadings.T
        source = "mean" if window.factors is None else "factor"
        return Fit(Dense(matrix), {**details, "garch": garch, "betas": betas, "market": source})
