"""The measures that a study's table for a paper can show, and the user's choice among them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pandas import DataFrame

from reports.errors import ReportError
from reports.results.columns import COLUMNS, Column
from reports.text.formats import known
from strategies.aims import AIMS

#: The headings that a paper's table has in place of the page's, unless the user names the measures.
_HEADINGS = {"AV": "Mean", "SR": "Sharpe ratio", "w_min": "Min", "w_max": "Max", "w_sd": "SD", "w_mad": "MAD"}
#: Beside the aims, these are the measures that have a best value.
_HIGHER_IS_BETTER = ("AV", "CE", "realised_ir")
_LOWER_IS_BETTER = ("turnover", "cost", "max_drawdown")


@dataclass(frozen=True)
class Layout:
    """What the user asked of a table. None leaves the choice to us."""

    measures: Sequence[str] | None = None
    estimators_in: str | None = None

    def __post_init__(self) -> None:
        if self.estimators_in not in (None, "rows", "columns"):
            raise ReportError(f'`estimators_in` must be "rows" or "columns", not {self.estimators_in!r}.')


def usual_columns(keys: Iterable[str]) -> list[Column]:
    """Return the columns of some measures, each once, under the headings that a paper gives them."""
    found = [COLUMNS[key] for key in dict.fromkeys(keys)]
    return [column._replace(heading=_HEADINGS.get(column.key, column.heading)) for column in found]


def chosen_columns(measures: Sequence[str], frames: Sequence[DataFrame]) -> list[Column]:
    """Return the columns of the measures that the user named, for each of which a frame must have figures."""
    keys = [key.strip() for key in measures.split(",")] if isinstance(measures, str) else list(measures)
    available = [key for key in COLUMNS if any(has_figures(frame, key) for frame in frames)]
    unknown = [repr(key) for key in keys if key not in available]
    if unknown or not keys:
        fault = f"This table has no measure {', '.join(unknown)}." if unknown else "No measure was named."
        raise ReportError(f"{fault} Choose from: {', '.join(available)}.")
    return [_as_named(COLUMNS[key]) for key in dict.fromkeys(keys)]


def has_figures(frame: DataFrame, key: str) -> bool:
    """Return whether `key` is a measure of which `frame` has at least one figure."""
    if key == "size" or COLUMNS[key].is_text or key not in frame:
        return False
    return bool(frame[key].notna().any())


def _as_named(column: Column) -> Column:
    """Head a measure that has an abbreviation, such as CE, with that, and move its name into its meaning."""
    if not column.key.isupper() or column.heading == column.key:
        return column
    return column._replace(heading=column.key, meaning=f"{column.heading.lower()} ({column.meaning})")


def best_of(key: str, values: Iterable[float]) -> float:
    """Return the best of a measure's values, or NaN if it has no best or there is nothing to compare."""
    figures = [value for value in values if known(value)]
    if len(figures) < 2:
        return math.nan
    if key in AIMS:
        return max(figures) if AIMS[key].higher_is_better else min(figures)
    if key in _HIGHER_IS_BETTER:
        return max(figures)
    if key in _LOWER_IS_BETTER:
        return min(figures)
    return math.nan
