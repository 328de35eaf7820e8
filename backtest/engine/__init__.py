"""The rolling window, and what its portfolios earn.

A *row* is an estimator with a strategy and a window. A block of results has a *line* for each rebalancing,
and a *slot* for each asset that is held then. `held` gives each slot's asset, or -1 if the slot is empty.
"""
