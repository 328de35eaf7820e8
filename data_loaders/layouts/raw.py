"""Numbers by date and asset as the source has them, before anything is decided about their meaning."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from data_loaders import limits
from data_loaders.calendar.periods import Dates, Floats
from data_loaders.messages import DataError, Note, listed

_NOTES_A_TOPIC = 5


@dataclass(frozen=True)
class Raw:
    """A table of numbers, dates by names, with what its source says about them."""

    source: str
    #: In any order, and perhaps repeated.
    dates: Dates
    names: list[str]
    values: Floats
    notes: list[Note] = field(default_factory=list)
    #: The heading that all the values stood under, such as "Adj Close" or "RET".
    heading: str = ""
    #: Titles above the table, which may say what the values are.
    titles: str = ""
    #: The cells had percent signs, and the values have been divided by 100.
    signed: bool = False
    #: The values shared one column, so they share one meaning and one unit.
    stacked: bool = False
    #: Market values that stood beside these, by their own dates and names.
    caps: "Raw | None" = None
    #: What to tell the user if two rows of one date clash, where the source shows why there are two.
    repeat_advice: str = ""

    def noting(self, *notes: Note) -> "Raw":
        """Return a copy with these notes added."""
        return replace(self, notes=[*self.notes, *notes])

    def keeping(self, columns: list[int]) -> "Raw":
        """Return a copy with only these columns."""
        return replace(self, names=[self.names[j] for j in columns], values=self.values[:, columns])


def join(source: str, parts: list[Raw], labels: list[str]) -> Raw:
    """Put tables side by side, on the union of their dates. `labels` name those whose column has no name."""
    names = [name for part in parts for name in part.names]
    if len(names) == len(parts) and len(set(names)) < len(names):
        names = labels
    _refuse_mixed_signs(source, parts, labels)
    dates = np.unique(np.concatenate([part.dates for part in parts]))
    limits.check_pivot(source, sum(part.values.size for part in parts), len(dates), len(names))
    values = np.full((len(dates), len(names)), np.nan, order="F")
    start = 0
    for part in parts:
        values[np.searchsorted(dates, part.dates), start : start + len(part.names)] = part.values
        start += len(part.names)

    notes = _shared_notes(parts, labels)
    headings = Counter(part.heading for part in parts)
    if len(headings) > 1:
        found = listed(f"{heading or 'unnamed'} ({count})" for heading, count in headings.most_common())
        notes.append(Note("layout", f"The assets' values come from different columns: {found}.", warn=True))
    heading = parts[0].heading if len(headings) == 1 else ""
    return Raw(source, dates, names, values, notes, heading, parts[0].titles, parts[0].signed)


def _refuse_mixed_signs(source: str, parts: list[Raw], labels: list[str]) -> None:
    signed = [label for part, label in zip(parts, labels, strict=True) if part.signed]
    if 0 < len(signed) < len(parts):
        raise DataError(f"{source}: only {listed(signed)} have percent signs. Write all assets alike.")


def _shared_notes(parts: list[Raw], labels: list[str]) -> list[Note]:
    """Say once what holds for every part, and give a topic a few lines however many parts there are."""
    owners: dict[Note, list[str]] = {}
    for part, label in zip(parts, labels, strict=True):
        for note in part.notes:
            owners.setdefault(note, []).append(label)

    notes = []
    counts: Counter[str] = Counter()
    warnings_first = sorted(owners, key=lambda note: not note.warn)
    for note in warnings_first:
        counts[note.topic] += 1
        if counts[note.topic] > _NOTES_A_TOPIC:
            continue
        if len(owners[note]) < len(parts):
            note = note._replace(text=f"{listed(owners[note])}: {note.text}")
        notes.append(note)
    for topic, count in counts.items():
        if count > _NOTES_A_TOPIC:
            notes.append(Note(topic, f"And {count - _NOTES_A_TOPIC:,} more such notes."))
    return notes
