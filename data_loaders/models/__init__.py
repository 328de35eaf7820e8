"""Covariance matrices and factor models that were made elsewhere, one for each date."""
