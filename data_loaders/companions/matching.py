"""Finding a panel's assets among the names of a file, and its dates among the file's."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from data_loaders import limits
from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.layouts import headers, ordering
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed, printable
from data_loaders.options import READ_OPTIONS, ReadOptions
from data_loaders.panel import Panel, cutoffs_of, dates_of
from data_loaders.values import conversion

#: Says whether two spellings of a name stand in a file at one time, and so name different securities.
Coexist = Callable[[str, str], bool]

_FLAGS = re.compile("|".join(ReadOptions().flag(name) + r"\b" for name in READ_OPTIONS))
_NO_FLAGS = (
    "Such flags act on the returns alone: save this file as a plain UTF-8 CSV, with only the columns needed, "
    "dates like 2016-01-31, decimal points, and a benchmark as prices headed Close."
)


class NoMatch(DataError):
    """The file names none of the assets."""


class Companion(NamedTuple):
    """What was read from a file that goes with the returns.

    Attributes
    ----------
    values : object
        The content, fitted to the panel. Each loader says what form it has.
    warnings : list of str
        The sentences of the account that can change a result, each with the name of the file.
    account : list of (str, str)
        A topic and a sentence for each decision that was made in reading.
    """

    values: Any
    warnings: list[str]
    account: list[tuple[str, str]]


def companion(values: Any, source: str, notes: Iterable[Note]) -> Companion:
    """Bundle the values with their notes, less any advice about flags that do not act on this file."""
    warnings = []
    account = []
    for note in notes:
        text = printable(_without_flags(note.text))
        account.append((note.topic, text))
        if note.warn:
            warnings.append(f"{printable(source)}: {text}")
    return Companion(values, warnings, account)


def _without_flags(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) ", text)
    kept = [sentence for sentence in rest if not _FLAGS.search(sentence)]
    return " ".join([first, *kept])


@contextmanager
def explained() -> Iterator[None]:
    """Add what to do to a refusal that names a flag such as --units, which acts on the returns alone."""
    try:
        yield
    except DataError as error:
        if _FLAGS.search(str(error)):
            raise DataError(f"{error} {_NO_FLAGS}") from None
        raise


def positions(names: Sequence[str], assets: Iterable[str], coexist: Coexist | None = None) -> Integers:
    """Return each name's position among the assets, or -1.

    Case and leading zeros matter only where they tell securities apart. A file that has both BCPC and BCpC
    is taken to mean two, unless `coexist` says that they never stand in it at one time.
    """
    exact = {asset: j for j, asset in enumerate(assets)}
    spellings: dict[str, list[str]] = {}
    for asset in exact:
        spellings.setdefault(loose_form(asset), []).append(asset)
    given = set(names)
    found = {name: exact.get(name, -1) for name in given}
    for name in given.difference(exact):
        similar = spellings.get(loose_form(name), [])
        if len(similar) != 1:
            continue
        asset = similar[0]
        is_another = asset in given and (coexist is None or coexist(name, asset))
        if not is_another:
            found[name] = exact[asset]
    return np.array([found[name] for name in names], dtype=np.int64)


def loose_form(name: str) -> str:
    """Return the name in lower case, and a code as a number: spreadsheets make 5 of 0005, and pandas 5.0."""
    folded = unicodedata.normalize("NFKC", headers.tidy(name)).casefold()
    return re.sub(r"^0*(\d+?)(?:\.0)?$", r"\1", folded)


def match(
    source: str,
    names: Sequence[str],
    like: Panel,
    unknown: str,
    unnamed: str | None,
    coexist: Coexist | None = None,
) -> tuple[Integers, list[Note]]:
    """Return the `positions` of the names among the panel's assets, and notes on those that do not match.

    `unknown` says what becomes of names that the data lacks, and `unnamed` of assets that the file lacks.
    """
    assets = list(like.returns.columns)
    places = positions(names, assets, coexist)
    if not (places >= 0).any():
        raise no_match(source, names, like)

    respelled = set()
    others = []
    for name, j in dict(zip(names, places, strict=True)).items():
        if j < 0:
            others.append(name)
        elif name != assets[j]:
            respelled.add(f"{name} as {assets[j]}")
    absent = [assets[j] for j in np.setdiff1d(np.arange(len(assets)), places)]

    notes = []
    if respelled:
        notes.append(Note("names", f"Read {listed(sorted(respelled))}."))
    if others:
        text = f"{counted(len(others), 'name')} not in the data, {unknown}: {listed(others)}."
        notes.append(Note("names", text, warn=True))
    if unnamed and absent:
        text = f"{counted(len(absent), 'asset')} of the data not named, {unnamed}: {listed(absent)}."
        notes.append(Note("names", text, warn=True))
    return places, notes


def no_match(source: str, names: Iterable[str], like: Panel) -> NoMatch:
    """Return the refusal of a file that names no asset, with examples of the names on both sides."""
    distinct = dict.fromkeys(name for name in names if name)
    return NoMatch(
        f"{source} names no asset of {like.source}: it has {listed(distinct, 4)}, "
        f"and the data has {listed(like.returns.columns, 4)}. Use the same names in both."
    )


def check_size(source: str, n_entries: int, n_dates: int, n_names: int, like: Panel) -> None:
    """Refuse to spread a few entries over a huge table. One no larger than the returns is always allowed."""
    if n_dates * n_names > like.returns.size:
        limits.check_pivot(f"{source}, as dates by assets,", n_entries, n_dates, n_names)


def by_asset(raw: Raw, like: Panel, unnamed: str) -> Raw:
    """Return the values in the order of time, with exactly the panel's columns.

    `unnamed` says what becomes of the assets that the file lacks.
    """
    conversion.refuse_repeated_names(raw)
    column_of = {name: k for k, name in enumerate(raw.names)}

    def coexist(name: str, other: str) -> bool:
        pair = raw.values[:, [column_of[name], column_of[other]]]
        return bool((np.abs(pair) > 0).all(axis=1).any())

    places, notes = match(raw.source, raw.names, like, "and so not used", unnamed, coexist)
    is_empty = np.isnan(raw.values).all(axis=0) & (places >= 0)
    if is_empty.any():
        empty = listed(np.array(raw.names)[is_empty])
        notes.append(Note("names", f"Empty, {unnamed}: {empty}.", warn=True))

    in_order = ordering.one_row_a_date(raw)
    limits.check_shape(raw.source, len(in_order.dates), like.returns.shape[1])
    values = np.full((len(in_order.dates), like.returns.shape[1]), np.nan, order="F")
    values[:, places[places >= 0]] = in_order.values[:, places >= 0]
    for j in np.flatnonzero(np.bincount(places[places >= 0]) > 1):
        values[:, j] = _one_column(in_order.keeping(np.flatnonzero(places == j).tolist()))
    return Raw(raw.source, in_order.dates, list(like.returns.columns), values, [*in_order.notes, *notes])


def _one_column(spellings: Raw) -> Floats:
    """Join the columns of one asset whose spelling changes from date to date."""
    values = spellings.values
    if (np.count_nonzero(np.abs(values) > 0, axis=1) > 1).any():
        raise DataError(f"{spellings.source}: {listed(spellings.names)} name one asset. Keep one.")
    return np.where(np.isnan(values).all(axis=1), np.nan, np.nansum(values, axis=1))


def as_of(raw: Raw, like: Panel) -> tuple[Floats, list[Note]]:
    """Return, for each row of the panel, the last row of `raw` that is known by then, or else NaN."""
    cutoffs = cutoffs_of(like)
    rows = np.searchsorted(raw.dates, cutoffs, side="right") - 1
    if rows[-1] < 0:
        raise DataError(
            f"{raw.source} starts on {raw.dates[0]}, after the returns end on {_last_close(like)}. A later "
            "value is never used: give earlier dates."
        )
    values = raw.values[rows]
    values[rows < 0] = np.nan
    return values, _coverage_notes(raw.dates, int(np.count_nonzero(rows < 0)), like)


def stale_note(dates: Dates, like: Panel) -> Note | None:
    """Warn if a file's sorted `dates` end long before the returns do.

    Long is twice the longest of its last dozen steps and at least a week, or 35 days for a single date.
    """
    steps = periods.steps_of(dates)[-12:]
    allowed = max(2 * int(steps.max()), 7) if len(steps) else 35
    if _last_close(like) <= dates[-1] + allowed:
        return None
    text = f"It ends on {dates[-1]}, and its last values are kept until {_last_close(like)}."
    return Note("join", text, warn=True)


def _last_close(like: Panel) -> np.datetime64:
    return min(cutoffs_of(like)[-1], dates_of(like)[-1])


def _coverage_notes(dates: Dates, n_uncovered: int, like: Panel) -> list[Note]:
    """Say where the file's dates start late, end early, or may stand for later ones."""
    text = f"{dates[0]} to {dates[-1]}. Each period takes what was known on or before its date."
    notes = [Note("join", text)]
    if n_uncovered:
        text = f"It starts on {dates[0]}, so it has nothing for the first {counted(n_uncovered, 'period')}."
        # The first window needs none, and is seldom shorter than a year.
        notes.append(Note("join", text, warn=bool(n_uncovered > like.periods_per_year)))

    stale = stale_note(dates, like)
    if stale is not None:
        notes.append(stale)

    frequency = periods.frequency_of(periods.steps_of(dates))
    is_coarser = frequency in periods.MONTHS and periods.is_finer(like.frequency, frequency)
    if frequency and is_coarser and not periods.days_into_month(dates).any():
        noun = periods.NOUN[frequency]
        text = f"A row counts from its {noun}'s first day. If it holds the {noun}'s end, that looks ahead."
        notes.append(Note("join", text, warn=True))
    return notes
