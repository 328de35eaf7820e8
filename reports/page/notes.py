"""The alerts and notes of the first screen, kept short enough for the verdict to stay in view."""

from collections.abc import Sequence

from reports.page.markup import NOTHING, Html, join, tag, words
from reports.text.formats import counted

#: Notes are shown in full until they have this many characters together. Later ones take one line each.
CHARACTERS_IN_FULL = 360
#: With more notes than this, the last line of the list opens to show the rest.
MOST_LISTED = 8


def notes(texts: Sequence[str], alerts: Sequence[str] = ()) -> Html:
    """Return a list of the alerts, which are never shortened, and then a list of the notes."""
    alert_items = [tag("li", words(text)) for text in alerts]
    return join([_listed(alert_items, "notes alerts"), _listed(_note_items(texts), "notes")])


def _listed(items: list[Html], kind: str) -> Html:
    if not items:
        return NOTHING
    return tag("ul", *items, class_=kind)


def _note_items(texts: Sequence[str]) -> list[Html]:
    n_listed = len(texts) if len(texts) <= MOST_LISTED else MOST_LISTED - 1
    items: list[Html] = []
    n_characters = 0
    for text in texts[:n_listed]:
        n_characters += len(text)
        if items and n_characters > CHARACTERS_IN_FULL:
            items.append(tag("li", tag("details", tag("summary", words(text)), class_="brief")))
        else:
            items.append(tag("li", words(text)))
    rest = texts[n_listed:]
    if rest:
        summary = tag("summary", counted(len(rest), "more note"))
        items.append(tag("li", tag("details", summary, *(tag("p", text) for text in rest))))
    return items
