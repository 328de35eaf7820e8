"""Bien and Tibshirani's estimator and its numerics."""
