"""The data as arrays, the rebalancing dates, and who may be held on each."""
