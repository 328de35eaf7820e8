"""The objects that `compare`, `league` and `load` return."""
