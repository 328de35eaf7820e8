"""A whole report as data: the answer first, then sections of parts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.parts.kinds import Part, Strips, Table
from reports.parts.pens import Pens
from reports.text.sentences import Sentence, Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class Facts(Part):
    """Topics, each with a line of text."""

    pairs: Sequence[tuple[str, str]]


class Notes(NamedTuple):
    """What the reader must not miss."""

    sentences: Sequence[Sentence]


class Prose(NamedTuple):
    """A paragraph that names estimators."""

    sentences: Sequence[Sentence]


#: Text is a paragraph. None, empty text and empty notes are left out.
Block = Part | Notes | Prose | str | None


class Section(NamedTuple):
    """It is left out when it has no block."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    anchor: str | None = None
    #: On the page it is closed until its title is clicked.
    folded: bool = False


class Tab(NamedTuple):
    title: str
    anchor: str
    sections: Sequence[Section | None]


class Tabs(NamedTuple):
    title: str
    tabs: Sequence[Tab]


#: Tabs are made only for what shows them, since they can take seconds.
LazyTabs = Callable[[], Tabs]


class Card(NamedTuple):
    """The answer for one size or design."""

    title: str
    sentences: Sequence[Sentence]
    bars: Strips | None
    #: The figures behind the bars, for a notebook and Markdown. The page has it in a section.
    table: Table | None
    #: For the page: in a few words, what went wrong.
    asides: Sequence[str] = ()
    #: The same in full, for the other media. The page has it in a section.
    problems: Sequence[Sentence] = ()


@dataclass(frozen=True, eq=False)
class Outline:
    title: str
    verdict: Verdict
    notes: Sequence[str]
    cards: Sequence[Card]
    body: Sequence[Section | Tabs | LazyTabs | None]
    pens: Pens
    command: str
    versions: Mapping[str, str]
    #: The figure that stands for the whole, if that is not the bars of the cards.
    main: Part | None = None
    #: What the first screen shows above the cards.
    opening: Sequence[Part] = ()
    #: The one strategy that it is about.
    strategy: str = ""
    #: Reports inside this one, one for each strategy.
    chapters: Sequence["Outline"] = ()
    #: The one table of a terminal, in place of those of the cards.
    summary: Table | None = None
    #: Those of the notes that put the whole result in doubt. They come first, and are never shortened.
    alerts: Sequence[str] = ()

    def warnings(self) -> list[str]:
        """The alerts and then the other notes, each after a word that tells which it is."""
        others = [f"Note: {note}" for note in self.notes if note not in self.alerts]
        return [*(f"Warning: {alert}" for alert in self.alerts), *others]

    def made(self) -> list[Section | Tabs]:
        return [item() if callable(item) else item for item in self.body if item]

    def sections(self) -> Iterator[Section]:
        """Without those of its chapters."""
        for item in self.made():
            if isinstance(item, Tabs):
                yield from (section for tab in item.tabs for section in tab.sections if section)
            else:
                yield item

    def parts(self) -> list[Part]:
        """The main figure first, then the others in the order of the page. One may come twice."""
        blocks: list[Block] = [self.main, *self.opening, *(card.bars for card in self.cards)]
        blocks += [block for section in self.sections() for block in section.blocks]
        return [block for block in blocks if isinstance(block, Part)]
