"""Factors, on the dates of the returns."""

from dataclasses import replace
from typing import Any

from data_loaders.load import load_returns
from data_loaders.messages import DataError
from data_loaders.panel import Panel


def load_factors(source: Any, like: Panel, **options: Any) -> Panel:
    panel = load_returns(source, **options).compound(like.frequency)
    joined = panel.returns.reindex(like.returns.index)
    if joined.isna().any(axis=None):
        raise DataError(f"{panel.source} does not cover the dates of the returns. Use --start or --end.")
    return replace(panel, returns=joined)
