"""Files and services in, one checked `Panel` out."""

from data_loaders.demo import load_demo
from data_loaders.factors import load_factors
from data_loaders.load import load_returns
from data_loaders.messages import DataError
from data_loaders.options import READ_OPTIONS
from data_loaders.panel import Panel

__all__ = ["READ_OPTIONS", "DataError", "Panel", "load_demo", "load_factors", "load_returns"]
