"""A window of returns in, a covariance matrix out."""

from estimators.former import forward
from estimators.registry import EstimatorError, get, names, register

__all__ = ["EstimatorError", "get", "names", "register"]

forward(__name__)
