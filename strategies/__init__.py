"""A covariance matrix in, weights out. `backtest.compare` and `backtest.weights` are the way to use it."""
