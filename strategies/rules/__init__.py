"""The built-in strategies, a file each, and the baselines."""
