"""A window of returns in, a covariance matrix out."""

from estimators.registry import EstimatorError, get, names, register

__all__ = ["EstimatorError", "get", "names", "register"]
