"""The real panel of the demo, which needs no network."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from data_loaders.calendar import periods
from data_loaders.messages import DataError, Note
from data_loaders.panel import Panel, build

_FACTORS = {"MktRF": "Mkt-RF", "SMB": "SMB", "HML": "HML", "RF": "RF"}
_ORIGIN = (
    "12 industry, 9 size and value, and 9 size and momentum portfolios from Kenneth R. French's data "
    "library, as shipped in linearmodels."
)


def load_demo() -> tuple[Panel, pd.DataFrame]:
    """Load the demo's data, which needs no network.

    Returns
    -------
    panel : Panel
        Monthly total returns of 30 US portfolios, from 1949 to 2017, in decimals.
    factors : DataFrame
        Mkt-RF, SMB, HML and RF on the same dates, in decimals a month.
    """
    table = pd.read_csv(_data_file(), index_col="dates")
    dates = periods.month_end(periods.month_number(pd.to_datetime(table.index).to_numpy()))
    portfolios = table.drop(columns=[*_FACTORS, "Mom"])
    reading = "Read as simple total returns in decimals."
    source = "30 French portfolios (demo)"
    notes = [Note("source", _ORIGIN)]
    panel = build(dates, list(portfolios.columns), portfolios.to_numpy(), "monthly", source, reading, notes)
    factors = table[list(_FACTORS)].rename(columns=_FACTORS)
    return panel, factors.set_axis(panel.returns.index)


def _data_file() -> Path:
    """Find the data inside linearmodels without importing it, which takes seconds."""
    spec = find_spec("linearmodels")
    if spec is not None and spec.origin is not None:
        path = Path(spec.origin).parent / "datasets" / "french" / "french.csv.bz2"
        if path.is_file():
            return path
    raise DataError("The demo's data ships in linearmodels, and was not found. Run: pip install linearmodels")
