"""Finding the one row of a study that the user means, from as little as tells it from the others."""

from numbers import Integral
from typing import Any, NamedTuple

import pandas as pd

from backtest.errors import OptionError
from backtest.results.presentation import Labels
from data_loaders.messages import listed

_MOST_LISTED = 20


class RowChoice(NamedTuple):
    """One row of a study, on one subset of the assets."""

    size: int
    estimator: str
    strategy: str
    window: int
    subset: int

    def lines(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return this row's lines of a table. Of a table without subsets, they are the means over them."""
        for column in ("size", "subset", "window", "estimator", "strategy"):  # numbers compare fastest
            if column in table:
                table = table[table[column] == getattr(self, column)]
        return table


def labelled_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """Add to the summary each row's `label` in the report, and whether it `is_shown` for its twins."""
    contests = []
    for _, rows in summary.groupby("contest", sort=False):
        labels = Labels(rows)
        keys = list(rows[["estimator", "strategy", "window"]].itertuples(index=False, name=None))
        shown = set(labels.shown.values())
        contests.append(
            rows.assign(label=[labels.of[key] for key in keys], is_shown=[key in shown for key in keys])
        )
    return pd.concat(contests)


def choose_row(
    summary: pd.DataFrame,
    estimator: str | None,
    strategy: str | None,
    size: int | None,
    window: int | None,
    subset: int | None,
) -> RowChoice:
    """Return the one row that fits all that is given, or raise an error that lists the choices."""
    rows = labelled_rows(summary)
    rows = _with_name(rows, estimator, "estimator", other_column="label")
    rows = _with_name(rows, strategy, "strategy", other_column="contest")
    rows = _with_number(rows, size, "size")
    rows = _with_number(rows, window, "window")
    # Rows that the report shows as one, such as 1/n under two windows, leave nothing to choose.
    rows = rows.sort_values("is_shown", ascending=False, kind="stable")
    rows = rows.drop_duplicates(["size", "contest", "label"]).sort_index()
    _refuse_several(rows, subset)
    row = rows.iloc[0]
    if row["status"] != "ok":
        raise OptionError(
            f"{row['label']} has no record at N = {row['size']:,}, since its status is {row['status']}: "
            f"{row['note']}. Choose another row."
        )
    n_subsets = int(row["n_subsets"])
    if subset is not None and not (_is_whole(subset) and 0 <= subset < n_subsets):
        raise OptionError(f"There is no subset {subset!r}. Choose from: {_subsets(n_subsets)}.")
    return RowChoice(
        int(row["size"]), row["estimator"], row["strategy"], int(row["window"]), int(subset or 0)
    )


def baseline_of(summary: pd.DataFrame, choice: RowChoice, baseline: str) -> RowChoice | None:
    """Return the baseline's row that is most like `choice`, or None if it has no result beside it."""
    contest = choice.lines(summary)["contest"].iloc[0]
    is_rival = (
        (summary["size"] == choice.size) & (summary["contest"] == contest) & (summary["status"] == "ok")
    )
    rows = summary[is_rival & (summary["estimator"] == baseline)]
    candidates = []
    for strategy, window in zip(rows["strategy"], rows["window"], strict=True):
        candidates.append(choice._replace(estimator=baseline, strategy=strategy, window=int(window)))

    def likeness(other: RowChoice) -> tuple[bool, bool, int]:
        return other.strategy == choice.strategy, other.window == choice.window, other.window

    return max(candidates, key=likeness, default=None)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _with_name(rows: pd.DataFrame, name: Any, column: str, other_column: str) -> pd.DataFrame:
    """Keep the rows with that name in `column`, or else in `other_column`. Spaces do not count."""
    if name is None:
        return rows
    for searched in (column, other_column):
        exact = rows[rows[searched] == str(name)]
        if len(exact):
            return exact
        similar = rows[rows[searched].str.replace(" ", "") == str(name).replace(" ", "")]
        if len(similar):
            return similar
    raise OptionError(f"There is no row with the {column} {name!r}. Choose from: {_choices(rows, column)}.")


def _with_number(rows: pd.DataFrame, number: Any, column: str) -> pd.DataFrame:
    if number is None:
        return rows
    if not _is_whole(number) or number not in rows[column].to_numpy():
        raise OptionError(
            f"There is no row with the {column} {number!r}. Choose from: {_choices(rows, column)}."
        )
    return rows[rows[column] == number]


def _refuse_several(rows: pd.DataFrame, subset: int | None) -> None:
    """Name everything that is still open at once, so that the second try succeeds."""
    open_choices = []
    for column in ("estimator", "strategy", "size", "window"):
        if len(choices_of(rows, column)) > 1:
            open_choices.append(f"the {column} ({_choices(rows, column)})")
    n_subsets = int(rows["n_subsets"].max())
    if subset is None and n_subsets > 1:
        open_choices.append(f"the subset ({_subsets(n_subsets)})")
    if open_choices:
        raise OptionError(f"Several portfolios fit. Also give {' and '.join(open_choices)}.")


def choices_of(rows: pd.DataFrame, column: str) -> list[Any]:
    """Return the values that a user can choose from. The window 0 of the row `selected` is none of them."""
    return [value for value in rows[column].unique() if value != 0]


def _choices(rows: pd.DataFrame, column: str) -> str:
    return listed([str(value) for value in choices_of(rows, column)], _MOST_LISTED) or "none"


def _subsets(n_subsets: int) -> str:
    return "0" if n_subsets == 1 else f"0 to {n_subsets - 1}"
