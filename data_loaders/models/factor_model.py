"""A factor model from its three parts, each long or wide. It never becomes an N x N matrix."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from data_loaders import limits
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Floats
from data_loaders.messages import DataError, listed
from data_loaders.models import parts
from data_loaders.models.labels import read_dates, refuse_repeats
from data_loaders.models.matrices import Square, read_matrices
from data_loaders.models.table import LABEL_COLUMNS, ModelTable

#: Rounding the digits of a singular matrix can take an eigenvalue this far below zero, beside the largest.
_ROUNDING = 1e-4

Found = TypeVar("Found")
#: For each date, the name of the table that gave it, and what the table holds for it.
PartByDate = dict[np.datetime64, tuple[str, Found]]


class FactorModel(NamedTuple):
    """One date's model, for the assets that have both exposures and a specific risk."""

    assets: list[str]
    #: Assets x factors, for uncorrelated factors of unit variance.
    loadings: Floats
    specific_variances: Floats


def read_factor_models(
    exposures: Iterable[ModelTable], covariances: Iterable[ModelTable], specifics: Iterable[ModelTable]
) -> dict[np.datetime64, FactorModel]:
    """Return the model of each date, in the order of time. A part may be spread over many tables."""
    squares: PartByDate[Square] = {}
    for table in covariances:
        _collect(squares, table, read_matrices(table, "factor"))
    factors = {name for _, square in squares.values() for name in square.names}
    variances: PartByDate[pd.Series] = {}
    for table in specifics:
        _collect(variances, table, _read_specific_variances(table))
    _refuse_other_dates(variances, squares)
    models: PartByDate[FactorModel] = {}
    for table in exposures:
        for day, exposed in _read_exposures(table, factors):
            if day not in squares:
                raise _odd_date(table.name, squares, [day])
            model = _combine(f"{table.name}, {day}", exposed, squares[day][1], variances[day][1])
            _collect(models, table, [(day, model)])
    _refuse_other_dates(models, squares)
    return {day: models[day][1] for day in sorted(models)}


def _collect(
    found: PartByDate[Found], table: ModelTable, dated: Iterable[tuple[np.datetime64, Found]]
) -> None:
    """Add a table's dates to those found so far for its part."""
    for day, content in dated:
        if day in found:
            raise DataError(
                f"{found[day][0]} and {table.name} give the same part of the model of {day}. Keep one."
            )
        found[day] = (table.name, content)


def _refuse_other_dates(part: PartByDate[Found], squares: PartByDate[Square]) -> None:
    odd = sorted(part.keys() ^ squares.keys())
    if odd:
        name, _ = part.get(odd[0]) or part[min(part)]
        raise _odd_date(name, squares, odd)


def _odd_date(name: str, squares: PartByDate[Square], odd: list[np.datetime64]) -> DataError:
    covariance_name, _ = squares.get(odd[0]) or squares[min(squares)]
    return DataError(
        f"Only one of {name} and {covariance_name} has the date {listed(odd, 3)}. "
        "Give all three parts of the model the same dates."
    )


def _asset_column(table: ModelTable, among: list[int]) -> int:
    """Choose the column that is headed `asset`, or else the one with the data's names, or else the first."""
    if "asset" in table.keys:
        return table.keys.index("asset")
    if not among:
        raise DataError(f"{table.name} needs a column of assets. It has {listed(table.headings)}.")
    naming = table.column_naming(table.assets, among[:LABEL_COLUMNS])
    return among[0] if naming is None else naming


def _read_exposures(table: ModelTable, factors: set[str]) -> Iterator[tuple[np.datetime64, pd.DataFrame]]:
    """Yield each date's exposures, as assets by factors."""
    columns = table.undated_columns()
    factor_column = None
    # A long table's numbers may be headed Value, which is also the name of a factor.
    if len(factors.intersection(table.headings)) < min(2, len(factors)):
        factor_column = table.column_naming(factors, columns[:LABEL_COLUMNS])
    if factor_column is None:
        yield from _exposures_by_asset(table, factors)
        return
    others = [j for j in columns if j != factor_column]
    if _has_assets_on_top(table, others):
        for day, frame in _frames(table, factor_column, others):
            yield day, frame.T
    else:
        yield from _exposures_in_long_form(table, factor_column, others, factors)


def _exposures_by_asset(
    table: ModelTable, factors: Collection[str]
) -> Iterator[tuple[np.datetime64, pd.DataFrame]]:
    """Read a row for each asset and a column for each factor. Names and specific risks may stand beside."""
    table.columns("asset")  # This refuses a table without a header.
    columns = table.undated_columns()
    not_factors = [j for j in columns if table.headings[j] not in factors]
    asset_column = _asset_column(table, not_factors)
    unused = {asset_column}
    for j in not_factors:
        if parts.is_marked_specific(table.headings[j]) or table.holds_words(j):
            unused.add(j)
    for day, frame in _frames(table, asset_column, [j for j in columns if j not in unused]):
        yield day, _with_memberships_filled(frame)


def _with_memberships_filled(exposures: pd.DataFrame) -> pd.DataFrame:
    """Write 0 where a factor such as an industry has 1 for its members and is blank for the other assets."""
    exposures = exposures.dropna(how="all")
    is_membership = (exposures.isna() | (exposures == 1)).all() & exposures.notna().any()
    # Every asset belongs to the market, so a blank there is a gap.
    is_market = exposures.columns.str.contains("market|country|intercept", case=False)
    return exposures.fillna(dict.fromkeys(exposures.columns[is_membership & ~is_market], 0.0))


def _exposures_in_long_form(
    table: ModelTable, factor_column: int, others: list[int], known: Collection[str]
) -> Iterator[tuple[np.datetime64, pd.DataFrame]]:
    """Read a row for each asset and factor. Vendors leave out the rows whose exposure is zero."""
    headed = [j for j in others if table.keys[j] in (*parts.EXPOSURE_HEADINGS, "beta", "value")]
    asset_column = _asset_column(table, [j for j in others if j not in headed])
    numeric = headed or [j for j in others if j != asset_column and not table.holds_words(j)]
    if len(numeric) != 1:
        raise DataError(
            f"{table.name} has a row for each factor, under {listed(table.headings)}. "
            "Head one column of numbers with exposure."
        )
    assets = table.labels(asset_column)
    factors = table.labels(factor_column)
    values = table.numbers(numeric)[:, 0]
    for day, rows in table.rows_by_date().items():
        table.refuse_repeated_rows(day, assets[rows], factors[rows])
        asset_codes, down = np.unique(assets.codes[rows], return_inverse=True)
        factor_codes, across = np.unique(factors.codes[rows], return_inverse=True)
        names = sorted({*known, *factors.categories[factor_codes]})
        limits.check_pivot(f"{table.name}, {day}", len(rows), len(asset_codes), len(names))
        matrix = np.zeros((len(asset_codes), len(factor_codes)))
        matrix[down, across] = values[rows]
        frame = pd.DataFrame(matrix, assets.categories[asset_codes], factors.categories[factor_codes])
        yield day, frame.reindex(columns=names, fill_value=0.0)


def _has_assets_on_top(table: ModelTable, columns: list[int]) -> bool:
    """Tell whether these columns are one for each asset. SD and VAR are tickers too, so look at the cells."""
    if set(table.headings).isdisjoint(table.assets) or "asset" in table.keys:
        return False
    return not any(table.holds_words(j) for j in columns[:LABEL_COLUMNS])


def _frames(
    table: ModelTable, label_column: int, columns: list[int]
) -> Iterator[tuple[np.datetime64, pd.DataFrame]]:
    """Yield each date's numbers of `columns`, with the labels as their index."""
    labels = table.labels(label_column)
    headings = [table.headings[j] for j in columns]
    refuse_repeats(table.name, headings)
    numbers = table.numbers(columns) if columns else np.empty((len(labels), 0))
    for day, rows in table.rows_by_date().items():
        table.refuse_repeated_rows(day, labels[rows])
        yield day, pd.DataFrame(numbers[rows], list(labels[rows]), headings)


def _read_specific_variances(table: ModelTable) -> Iterator[tuple[np.datetime64, pd.Series]]:
    """Yield each date's specific variances by asset, from variances or from standard deviations."""
    columns = table.undated_columns()
    date_columns = [j for j in columns if date_text.is_plain(table.headings[j])]
    if _has_assets_on_top(table, columns):
        measure = _measure_of_wide_table(table, "asset")
        dated = _specific_in_wide_form(table, columns)
    elif date_columns and table.date_column is None:
        measure = _measure_of_wide_table(table, "date")
        dated = _specific_with_dates_on_top(table, date_columns)
    else:
        value_column, measure = _specific_column(table, columns)
        asset_column = _asset_column(table, [j for j in columns if j != value_column])
        dated = ((day, frame.iloc[:, 0]) for day, frame in _frames(table, asset_column, [value_column]))
    for day, risks in dated:
        negative = risks.index[risks < 0]
        if len(negative):
            raise DataError(f"{table.name}, {day}: the {measure} of {negative[0]} is negative. Correct it.")
        yield day, risks**2 if measure == "sd" else risks


def _measure_of_wide_table(table: ModelTable, noun: str) -> str:
    """Return "variance" or "sd" for a table with a column for each `noun`, where only its name can say."""
    measure = parts.measure_in_name(table.name)
    if measure is None:
        raise DataError(
            f"{table.name} has a column for each {noun}, and nothing says whether they are variances or "
            "standard deviations. Name it specific_variance or specific_sd."
        )
    return measure


def _specific_with_dates_on_top(
    table: ModelTable, columns: list[int]
) -> Iterator[tuple[np.datetime64, pd.Series]]:
    others = [j for j in table.undated_columns() if j not in columns]
    names = list(table.labels(_asset_column(table, others)))
    refuse_repeats(table.name, names)
    days = read_dates([table.headings[j] for j in columns], lambda _: f"{table.name}, the header")
    for day, risks in zip(days, table.numbers(columns).T, strict=True):
        yield day, pd.Series(risks, names)


def _specific_in_wide_form(
    table: ModelTable, columns: list[int]
) -> Iterator[tuple[np.datetime64, pd.Series]]:
    names = [table.headings[j] for j in columns]
    refuse_repeats(table.name, names)
    numbers = table.numbers(columns)
    for day, rows in table.rows_by_date().items():
        if len(rows) > 1:
            raise DataError(f"{table.name} gives {day} twice. Keep one model for each date.")
        yield day, pd.Series(numbers[rows[0]], names)


def _specific_column(table: ModelTable, columns: list[int]) -> tuple[int, str]:
    """Find the column of specific risks, and whether it holds each asset's "variance" or its "sd"."""
    marked = [j for j in columns if parts.is_marked_specific(table.headings[j])]
    for measure in ("variance", "sd"):
        for j in marked or columns:
            if parts.measure_in_heading(table.headings[j]) == measure:
                return j, measure
    named_measure = parts.measure_in_name(table.name)
    if named_measure is None or len(columns) != 2:
        raise DataError(f"{table.name} has no column variance or sd. Head its numbers with one of the two.")
    asset_column = _asset_column(table, columns)
    if table.headings[asset_column] in table.assets:
        raise DataError(f"{table.name} has no header. Add the line asset,{named_measure} at its top.")
    [value_column] = [j for j in columns if j != asset_column]
    return value_column, named_measure


def _combine(where: str, exposures: pd.DataFrame, square: Square, variances: pd.Series) -> FactorModel:
    exposures = exposures.dropna(how="all")
    loadings = _loadings(where, exposures, square)
    specific = variances.reindex(exposures.index).to_numpy()
    complete = ~np.isnan(specific)
    return FactorModel(list(exposures.index[complete]), loadings[complete], specific[complete])


def _loadings(where: str, exposures: pd.DataFrame, square: Square) -> Floats:
    """Return L with L L' = X F X'. A factor may be absent on a date on which nothing is exposed to it."""
    has_variance = ~np.isnan(square.matrix.diagonal())
    factors = [name for name, known in zip(square.names, has_variance, strict=True) if known]
    lacking = [name for name in factors if name not in exposures.columns]
    if lacking:
        raise DataError(f"{where} has no column for the factor {listed(lacking, 3)}. Give every factor one.")
    for name in exposures.columns.difference(factors, sort=False):
        if (exposures[name].abs() > 0).any():
            raise DataError(f"{where}: the factor {name} has exposures but no variance. Give it one.")
    values = exposures[factors].to_numpy()
    gaps = np.argwhere(np.isnan(values))
    if gaps.size:
        i, j = gaps[0]
        raise DataError(f"{where}: {exposures.index[i]} has no exposure to {factors[j]}. Write 0 for none.")
    if not factors:
        return values
    sizes, vectors = np.linalg.eigh(square.matrix[np.ix_(has_variance, has_variance)])
    if sizes[0] < -_ROUNDING * sizes[-1]:
        raise DataError(
            f"{where}: the factors' covariance has the eigenvalue {sizes[0]:.2g}, so some portfolio "
            "would have a negative variance. Correct it, or export it with more digits."
        )
    return values @ (vectors * np.sqrt(sizes.clip(0)))
