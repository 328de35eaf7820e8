"""Estimators that set covariances to zero."""
