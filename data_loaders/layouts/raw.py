"""Numbers by date and asset as the source has them, before anything is decided about their meaning."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from data_loaders import limits
from data_loaders.calendar.periods import Dates, Floats
from data_loaders.messages import DataError, Note, listed


@dataclass(frozen=True)
class Raw:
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

    def noting(self, *notes: Note) -> "Raw":
        return replace(self, notes=[*self.notes, *notes])

    def keeping(self, columns: list[int]) -> "Raw":
        return replace(self, names=[self.names[j] for j in columns], values=self.values[:, columns])


def join(source: str, parts: list[Raw], labels: list[str]) -> Raw:
    """Tables side by side, on the union of their dates. `labels` name those whose column has no name."""
    names = [name for part in parts for name in part.names]
    if len(names) == len(parts) and len(set(names)) < len(names):
        names = labels
    _refuse_mixed_signs(source, parts, labels)
    dates = np.unique(np.concatenate([part.dates for part in parts]))
    limits.check_shape(source, len(dates), len(names))
    values, start = np.full((len(dates), len(names)), np.nan, order="F"), 0
    for part in parts:
        values[np.searchsorted(dates, part.dates), start : start + len(part.names)] = part.values
        start += len(part.names)
    notes = _shared_notes(parts, labels)
    headings = Counter(part.heading for part in parts)
    if len(headings) > 1:
        found = listed(f"{heading or 'unnamed'} ({count})" for heading, count in headings.most_common())
        notes.append(Note("layout", f"The assets' values come from different columns: {found}.", True))
    heading = parts[0].heading if len(headings) == 1 else ""
    return Raw(source, dates, names, values, notes, heading, parts[0].titles, parts[0].signed)


def _refuse_mixed_signs(source: str, parts: list[Raw], labels: list[str]) -> None:
    signed = [label for part, label in zip(parts, labels, strict=True) if part.signed]
    if 0 < len(signed) < len(parts):
        raise DataError(f"{source}: only {listed(signed)} have percent signs. Write all assets alike.")


def _shared_notes(parts: list[Raw], labels: list[str]) -> list[Note]:
    """What holds for every part is said once, and a topic gets a few lines however many parts there are."""
    owners: dict[Note, list[str]] = {}
    for part, label in zip(parts, labels, strict=True):
        for note in part.notes:
            owners.setdefault(note, []).append(label)
    notes, seen = [], Counter[str]()
    for note, who in sorted(owners.items(), key=lambda item: not item[0].warn):
        seen[note.topic] += 1
        if seen[note.topic] <= 5:
            notes.append(
                note if len(who) >= len(parts) else note._replace(text=f"{listed(who)}: {note.text}")
            )
    return notes + [
        Note(topic, f"And {count - 5:,} more such notes.") for topic, count in seen.items() if count > 5
    ]
