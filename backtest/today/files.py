"""The files that `weights` writes beside the weights: the matrix, and all figures as JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.fitting import Decision
from backtest.engine.rebalancing import Rebalancing
from backtest.errors import OptionError
from backtest.storage.folder import write_text


def write_covariance(path: str, date: Rebalancing, decision: Decision) -> None:
    """Write the matrix of one period's returns, as the estimator gave it, to a CSV file."""
    from reports import csv_text

    if decision.fit is None:
        raise OptionError("A baseline has no covariance matrix. Leave out --covariance-out.")
    names = date.market.assets[date.covered]
    table = pd.DataFrame(decision.fit.covariance.dense(), columns=names)
    table.insert(0, "asset", names, allow_duplicates=True)
    write_text(path, csv_text(table))


def write_json(path: str, weights: pd.Series) -> None:
    """Write the weights under the key "weights", and their `attrs` under the keys that Python has."""
    content = _as_json({"weights": weights.to_dict(), **weights.attrs})
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def _as_json(value: Any) -> Any:
    """Convert a value to JSON's own types. A number that is not known becomes null."""
    if isinstance(value, dict):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
