"""The sample covariance, and estimators that shrink it."""
