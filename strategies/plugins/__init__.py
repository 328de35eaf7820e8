"""Strategies that are not ours: calling them, checking their weights, and trying them on the contract."""
