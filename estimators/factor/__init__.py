"""Estimators built on a few common factors."""
