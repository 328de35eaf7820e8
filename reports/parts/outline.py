"""A whole report as data: the answer first, then sections of parts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.parts.kinds import Part, Strips, Table
from reports.parts.pens import Pens
from reports.text.sentences import Sentence, Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class Facts(Part):
    """A list of topics, each with a line of text."""

    pairs: Sequence[tuple[str, str]]


class Notes(NamedTuple):
    """Sentences that the reader must not miss."""

    sentences: Sequence[Sentence]


class Prose(NamedTuple):
    """A paragraph that names estimators."""

    sentences: Sequence[Sentence]


#: One item of a section. Text is a paragraph. None, empty text and empty notes are left out.
Block = Part | Notes | Prose | str | None


class Section(NamedTuple):
    """Some blocks under a title. A section without any is left out."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    #: The end of the address that leads to it on the page.
    anchor: str | None = None
    #: Whether the page keeps it closed until its title is clicked.
    folded: bool = False


class Tab(NamedTuple):
    """The sections about one size or one loss."""

    title: str
    anchor: str
    sections: Sequence[Section | None]


class Tabs(NamedTuple):
    """Several tabs, of which the screen shows one at a time and paper shows all."""

    title: str
    tabs: Sequence[Tab]


#: What takes seconds to make is given as a function, which only the media that show it call.
Lazy = Callable[[], Section | Tabs | None]


class Card(NamedTuple):
    """The answer for one size or design."""

    title: str
    sentences: Sequence[Sentence]
    bars: Strips | None
    #: The figures behind the bars, for a notebook and Markdown. The page has them in a section.
    table: Table | None
    #: What went wrong, in a few words for the page's first screen.
    asides: Sequence[str] = ()
    #: The same in full, for the other media. The page has it in a section.
    problems: Sequence[Sentence] = ()
    #: What Markdown adds after the table, or a function that makes it. The page has it in a section.
    details: Sequence[Block] | Callable[[], Sequence[Block]] = ()

    def detail_blocks(self) -> Sequence[Block]:
        """Return the details, which are made now if they were given as a function."""
        if callable(self.details):
            return self.details()
        return self.details


@dataclass(frozen=True, eq=False)
class Outline:
    """Everything that a report says, in order. Each medium draws as much of it as it has room for."""

    title: str
    verdict: Verdict
    notes: Sequence[str]
    cards: Sequence[Card]
    #: What the page shows below its first screen.
    body: Sequence[Section | Tabs | Lazy | None]
    pens: Pens
    #: The command that repeats the run, and the versions of the packages that it used.
    command: str
    versions: Mapping[str, str]
    #: The figure that stands for the whole, if that is not the bars of the cards.
    main: Part | None = None
    #: What the first screen shows above the cards.
    opening: Sequence[Part] = ()
    #: The strategy that it is about, if there is only one.
    strategy: str = ""
    #: The reports inside this one, one for each strategy.
    chapters: Sequence["Outline"] = ()
    #: The one table that a terminal shows, in place of those of the cards.
    summary: Table | None = None
    #: Those of the notes that put the whole result in doubt. They come first, and are never shortened.
    alerts: Sequence[str] = ()

    def other_notes(self) -> list[str]:
        """Return the notes that are no alerts."""
        return [note for note in self.notes if note not in self.alerts]

    def warnings(self) -> list[str]:
        """Return the alerts and then the other notes, each after a word that tells which it is."""
        alerts = [f"Warning: {alert}" for alert in self.alerts]
        notes = [f"Note: {note}" for note in self.other_notes()]
        return alerts + notes

    def made_body(self) -> list[Section | Tabs]:
        """Return the body, after making what it holds as functions."""
        items = [item() if callable(item) else item for item in self.body]
        return [item for item in items if item]

    def sections(self) -> Iterator[Section]:
        """Yield the sections of the body and of its tabs, but not those of the chapters."""
        for item in self.made_body():
            if isinstance(item, Section):
                yield item
                continue
            for tab in item.tabs:
                yield from (section for section in tab.sections if section)

    def parts(self) -> list[Part]:
        """Return the main figure and then every part in the order of the page, so one may come twice."""
        blocks: list[Block] = [self.main, *self.opening]
        blocks += [card.bars for card in self.cards]
        for section in self.sections():
            blocks += section.blocks
        return [block for block in blocks if isinstance(block, Part)]
