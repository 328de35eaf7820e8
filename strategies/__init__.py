"""A covariance matrix in, weights out."""

from strategies.registry import StrategyError, get, names, register

__all__ = ["StrategyError", "get", "names", "register"]
