"""A source in, a checked panel out."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_loaders import periods
from data_loaders.messages import DataError
from data_loaders.options import Options
from data_loaders.panel import Panel, build


def load_returns(source: Any, **options: Any) -> Panel:
    Options.checked(options)
    if isinstance(source, Panel):
        return source
    name = "DataFrame"
    if not isinstance(source, pd.DataFrame):
        if not Path(source).is_file():
            raise DataError(f"{source} does not exist. Check the path.")
        name, source = Path(source).name, pd.read_csv(source, index_col=0, parse_dates=True)
    if not isinstance(source.index, pd.DatetimeIndex):
        raise DataError(f"{name} has no dates. Give it a DatetimeIndex.")
    source = source.sort_index()
    dates = source.index.to_numpy().astype("datetime64[D]")
    frequency = periods.frequency_of(periods.steps_of(dates))
    if frequency is None:
        raise DataError(f"{name}: the dates are not evenly spaced.")
    if frequency == "monthly":
        dates = periods.month_end(periods.month_number(dates))
    names, values = list(map(str, source.columns)), np.array(source, dtype=float)
    return build(dates, names, values, frequency, name, "Read as simple returns in decimals.", [])
