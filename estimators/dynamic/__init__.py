"""Estimators for which the order of the periods matters."""
