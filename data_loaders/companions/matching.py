"""Finding a panel's assets among the names of a file, and its dates among the file's."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.layouts import headers, ordering
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed, printable
from data_loaders.options import READ_OPTIONS, Options
from data_loaders.panel import Panel, cutoffs_of
from data_loaders.values import conversion

_FLAGS = re.compile("|".join(Options().flag(name) + r"\b" for name in READ_OPTIONS))
_NO_FLAGS = (
    "Such flags act on the returns alone: save this file as a plain UTF-8 CSV, with only the columns needed, "
    "dates like 2016-01-31, decimal points, and a benchmark as prices headed Close."
)


class NoMatch(DataError):
    """The file names none of the assets."""


class Companion(NamedTuple):
    values: Any
    #: The sentences of the account that can change a result, each with the name of the file.
    warnings: list[str]
    account: list[tuple[str, str]]


def companion(values: Any, source: str, notes: Iterable[Note]) -> Companion:
    told = [(note, printable(_without_flags(note.text))) for note in notes]
    warnings = [f"{printable(source)}: {text}" for note, text in told if note.warn]
    return Companion(values, warnings, [(note.topic, text) for note, text in told])


def _without_flags(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) ", text)
    return " ".join([first, *(sentence for sentence in rest if not _FLAGS.search(sentence))])


@contextmanager
def explained() -> Iterator[None]:
    """A refusal may name a flag such as --units, which acts on the returns alone. This adds what to do."""
    try:
        yield
    except DataError as error:
        if _FLAGS.search(str(error)):
            raise DataError(f"{error} {_NO_FLAGS}") from None
        raise


def positions(names: Sequence[str], assets: Iterable[str]) -> Integers:
    """Each name's position among the assets, or -1. Case and leading zeros only tell assets apart."""
    exact = {name: j for j, name in enumerate(assets)}
    counts, given = Counter(map(_loose, exact)), set(names)
    loose = {_loose(name): j for name, j in exact.items() if counts[_loose(name)] == 1 and name not in given}
    found = {name: exact.get(name, loose.get(_loose(name), -1)) for name in given}
    return np.array([found[name] for name in names], dtype=np.int64)


def _loose(name: str) -> str:
    """A spreadsheet turns the code 0005 into 5, and pandas into 5.0."""
    return re.sub(r"^0*(\d+?)(?:\.0)?$", r"\1", unicodedata.normalize("NFKC", headers.tidy(name)).casefold())


def match(
    source: str, names: Sequence[str], like: Panel, unknown: str, unnamed: str | None
) -> tuple[Integers, list[Note]]:
    """The `positions`, and what becomes of `unknown` names and of `unnamed` assets."""
    assets = list(like.returns.columns)
    places = positions(names, assets)
    if not (places >= 0).any():
        raise no_match(source, names, like)
    notes = []
    pairs = list(zip(names, places, strict=True))
    if spelled := {f"{name} as {assets[j]}" for name, j in pairs if j >= 0 and name != assets[j]}:
        notes.append(Note("names", f"Read {listed(sorted(spelled))}."))
    if others := dict.fromkeys(name for name, j in pairs if j < 0):
        text = f"{counted(len(others), 'name')} not in the data, {unknown}: {listed(others)}."
        notes.append(Note("names", text, True))
    if unnamed and (absent := [assets[j] for j in np.setdiff1d(np.arange(len(assets)), places)]):
        text = f"{counted(len(absent), 'asset')} of the data not named, {unnamed}: {listed(absent)}."
        notes.append(Note("names", text, True))
    return places, notes


def no_match(source: str, names: Iterable[str], like: Panel) -> NoMatch:
    return NoMatch(
        f"{source} names no asset of {like.source}: it has {listed(dict.fromkeys(filter(None, names)), 4)}, "
        f"and the data has {listed(like.returns.columns, 4)}. Use the same names in both."
    )


def decision_dates(like: Panel) -> Dates:
    """The day of each row's prices. A month's last trading day stands for its last day."""
    return cutoffs_of(like)


def by_asset(raw: Raw, like: Panel, unnamed: str) -> Raw:
    """In the order of time, with exactly the panel's columns."""
    conversion.refuse_repeated_names(raw)
    places, notes = match(raw.source, raw.names, like, "and so not used", unnamed)
    if (twice := np.flatnonzero(np.bincount(places[places >= 0]) > 1)).size:
        spellings = listed(name for name, j in zip(raw.names, places, strict=True) if j == twice[0])
        raise DataError(f"{raw.source}: {spellings} name one asset. Keep one.")
    if (empty := np.isnan(raw.values).all(axis=0) & (places >= 0)).any():
        notes.append(Note("names", f"Empty, {unnamed}: {listed(np.array(raw.names)[empty])}.", True))
    raw = ordering.one_row_a_date(raw)
    values = np.full((len(raw.dates), like.returns.shape[1]), np.nan, order="F")
    values[:, places[places >= 0]] = raw.values[:, places >= 0]
    return Raw(raw.source, raw.dates, list(like.returns.columns), values, [*raw.notes, *notes])


def as_of(raw: Raw, like: Panel) -> tuple[Floats, list[Note]]:
    """For each row of the panel, the last row on or before its date; NaN before the first."""
    dates = decision_dates(like)
    rows = np.searchsorted(raw.dates, dates, side="right") - 1
    if rows[-1] < 0:
        raise DataError(
            f"{raw.source} starts on {raw.dates[0]}, after the returns end on {dates[-1]}. A later value is "
            "never used: give earlier dates."
        )
    values = raw.values[rows]
    values[rows < 0] = np.nan
    return values, list(_coverage_notes(raw.dates, dates, like))


def _coverage_notes(own: Dates, dates: Dates, like: Panel) -> Iterator[Note]:
    yield Note("join", f"{own[0]} to {own[-1]}. Each period takes what was known on or before its date.")
    steps = periods.steps_of(own)
    step = int(steps.max(initial=0))
    if early := np.count_nonzero(dates < own[0]):
        # The first window needs none, and is seldom shorter than a year.
        text = f"It starts on {own[0]}, so it has nothing for the first {counted(early, 'period')}."
        yield Note("join", text, bool(early > like.periods_per_year))
    if dates[-1] > own[-1] + max(2 * step, 35):
        yield Note("join", f"It ends on {own[-1]}, and its last values are kept until {dates[-1]}.", True)
    frequency = periods.frequency_of(steps)
    if (
        frequency in periods.MONTHS
        and periods.is_finer(like.frequency, frequency)
        and not periods.days_into_month(own).any()
    ):
        noun = periods.NOUN[frequency]
        text = f"A row counts from its {noun}'s first day. If it holds the {noun}'s end, that looks ahead."
        yield Note("join", text, True)
