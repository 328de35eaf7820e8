"""Covariance matrices and factor models that were made elsewhere, one for each date."""

from data_loaders.models.load import load_models
from data_loaders.models.matrices import Models

__all__ = ["Models", "load_models"]
