"""The kinds of value that the Python calls take."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from data_loaders import Panel

Path: TypeAlias = str | os.PathLike[str]
Date: TypeAlias = str | int | datetime.date
Table: TypeAlias = Path | pd.DataFrame | pd.Series
Source: TypeAlias = Path | pd.DataFrame | Panel
#: Names, functions and objects: one, a list of them, or {label: one}.
Contenders: TypeAlias = str | Callable[..., Any] | Iterable[Any] | Mapping[str, Any] | object
