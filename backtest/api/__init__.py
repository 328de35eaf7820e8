"""The functions that users call: `compare`, `weights`, `league` and `load`."""
