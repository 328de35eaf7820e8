"""The sparse approximate factor estimator and its numerics."""
