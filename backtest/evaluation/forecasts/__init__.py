"""Can a forecast of a portfolio's variance be trusted, and what would be a better one?

Arrays are periods x portfolios. Row t of `variances` is the forecast, made before period t, of the variance
of row t of `returns`. NaN is no forecast.
"""

from backtest.evaluation.forecasts.calibration import calibrate
from backtest.evaluation.forecasts.regressions import alpha_errors
from backtest.evaluation.forecasts.scoring import SCORES, qlike_losses, scores

__all__ = ["SCORES", "alpha_errors", "calibrate", "qlike_losses", "scores"]
