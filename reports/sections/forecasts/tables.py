"""The tables that score every row's forecasts and test its value at risk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reports.findings.phrases import capitalised
from reports.parts.kinds import Table
from reports.results.columns import COLUMNS, Column
from reports.results.forecasts import CALIBRATED, COMMON, METHODS, RAW, ForecastScore, Scores, VarTest
from reports.text.formats import count, counted, decimal, known, p_value, percent
from strategies.aims import ALPHA

_HEADINGS = {RAW: "Raw", CALIBRATED: "Calibrated", "equal": "Equal weights", "random": "Random portfolios"}
_BIAS = Column("bias", "Bias", decimal(2))
_QLIKE = Column("qlike", "QLIKE", decimal(3))
_RANKING = [_QLIKE, Column("rank", "Rank", count), COLUMNS["standing"]._replace(meaning="")]
_VAR = [
    Column("exceptions", "Exceptions", count),
    Column("n_periods", "Out of", count),
    Column("rate", "Share", percent(1)),
    Column("p_kupiec", "Number (p)", p_value),
    Column("p_christoffersen", "Clusters (p)", p_value),
    Column("p_es", "Shortfall (p)", p_value),
]


class ColumnGroup(NamedTuple):
    """Some columns under one upper heading. Each column's key names an attribute of the `lines`."""

    heading: str
    lines: Sequence[ForecastScore | VarTest]
    columns: Sequence[Column]


def scores(found: Scores) -> list[Table]:
    """Tabulate the bias and the loss of the forecasts, with a table for each horizon."""
    first, *longer = found.horizons
    caption = (
        f"Bias is the portfolio's realised {found.noun} over its forecast: 1 is right, and above 1 the risk "
        "was understated. The page marks a clear miss. The calibrated forecast learns from its errors."
    )
    if found.of("equal"):
        caption += " QLIKE compares forecasts of the same portfolio, and lower is better."
    tables = [replace(_scores(found, first, "forecast-scores"), caption=caption)]
    return tables + [_scores(found, horizon, f"forecast-scores-over-{horizon}") for horizon in longer]


def _scores(found: Scores, horizon: int, name: str) -> Table:
    # Rows that hold one portfolio are ranked on it. Other rows are ranked on portfolios common to all.
    is_ranked_on_own = any(known(score.rank) for score in found.of(RAW, horizon))
    own_columns = [_BIAS, *_RANKING] if is_ranked_on_own else [_BIAS]
    groups = [ColumnGroup(_HEADINGS[own], found.of(own, horizon), own_columns) for own in (RAW, CALIBRATED)]
    if not is_ranked_on_own:
        groups += [ColumnGroup(_HEADINGS[common], found.of(common, horizon), _RANKING) for common in COMMON]
    return _table(name, f"Forecasts for {counted(horizon, found.unit)}", found.size, groups)


def value_at_risk(found: Scores, level: int) -> list[Table]:
    """Tabulate the tests at one level, with a table for each horizon. The second level's are folded."""
    tables = []
    for horizon in sorted({test.horizon for test in found.var if test.level == level}):
        groups = []
        for method, words in METHODS.items():
            groups.append(ColumnGroup(capitalised(words), found.var_of(method, level, horizon), _VAR))
        title = f"{level}% value at risk (VaR) for {counted(horizon, found.unit)}"
        table = _table(f"var-{level}-over-{horizon}", title, found.size, groups)
        if level != found.level:
            table = replace(table, place="folded")
        elif horizon == 1:
            table = replace(table, name="value-at-risk", caption=_var_caption(found))
        else:
            table = replace(table, caption="The tests count spans that do not overlap.")
        tables.append(table)
    return tables


def _var_caption(found: Scores) -> str:
    caption = (
        f"A right VaR is exceeded {100 - found.level}% of the time. The tests are of the number of "
        "exceptions (Kupiec), of their coming in clusters (Christoffersen) and of the expected shortfall "
        "(Acerbi and Székely). A p under 0.05 rejects. The normal VaR is from the raw forecast. The "
        "historical one is from the calibrated forecast and the portfolio's own past, so it starts later."
    )
    if found.is_active:
        caption += " Losses are those against the benchmark."
    if found.leader.counts.n_subsets > 1 and found.leading_var("historical"):
        caption += " Both are tested on the first subset."
    return caption


def further_scores(found: Scores) -> Table:
    """Tabulate the scores that only a specialist asks for."""
    own_columns = [
        _QLIKE,
        Column("mz_intercept", "Intercept", decimal(4)),
        Column("mz_slope", "Slope", decimal(2)),
        Column("p_mz", "p", p_value),
    ]
    common_columns = [_BIAS, Column("p_worse", "p against the best", p_value)]
    groups = []
    for portfolio, heading in _HEADINGS.items():
        shown = common_columns if portfolio in COMMON else own_columns
        groups.append(ColumnGroup(heading, found.of(portfolio), shown))
    likelihood = Column("log_likelihood", "Log-likelihood", decimal(2))
    groups.append(ColumnGroup("All assets", found.of("equal"), [likelihood]))
    caption = (
        "The intercept (a variance a year), slope and p come from regressing squared returns on the forecast "
        "(Mincer and Zarnowitz). A right forecast has 0 and 1. risk.csv has more."
    )
    table = _table("forecast-tests", "Further scores", found.size, groups)
    return replace(table, caption=caption, place="folded")


def _table(name: str, title: str, size: int, groups: Sequence[ColumnGroup]) -> Table:
    """Set the groups side by side, with a line for each estimator and without the columns that are empty."""
    shown = [COLUMNS["estimator"]]
    lines: dict[str, dict[str, Any]] = {}
    marks = {}
    for group in groups:
        for column in group.columns:
            key = f"{column.key} {group.heading}"
            filled = [line for line in group.lines if _is_filled(getattr(line, column.key))]
            if filled:
                shown.append(column._replace(key=key, group=group.heading))
            for line in filled:
                cells = lines.setdefault(line.estimator, {"estimator": line.estimator})
                cells[key] = getattr(line, column.key)
                marks[line.estimator, key] = _mark(line, column)
    blanks = {column.key: "" for column in shown if column.is_text}
    return Table(
        name,
        title,
        size=size,
        place="wide",
        columns=shown,
        rows=[blanks | cells for cells in lines.values()],
        mark=lambda cells, key: marks.get((cells["estimator"], key), ""),
    )


def _is_filled(cell: object) -> bool:
    return bool(cell) if isinstance(cell, str) else known(cell)


def _mark(line: ForecastScore | VarTest, column: Column) -> str:
    """Mark the lowest loss, a clear bias, and a test that rejects."""
    if isinstance(line, ForecastScore) and column is _QLIKE:
        return "best" if line.rank == 1 else ""
    if isinstance(line, ForecastScore) and column is _BIAS:
        return "significant" if line.is_unbiased is False else ""
    if column.write is p_value and getattr(line, column.key) < ALPHA:
        return "significant"
    return ""
