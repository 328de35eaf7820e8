"""Monte Carlo against a known covariance matrix."""
