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


class Later(NamedTuple):
    """A section that is costly to make."""

    #: Of its figures.
    names: tuple[str, ...]
    make: Callable[[], Section]


class Tab(NamedTuple):
    title: str
    anchor: str
    sections: Sequence[Section | Later | None]


class Tabs(NamedTuple):
    title: str
    tabs: Sequence[Tab]


class Chapters(NamedTuple):
    """Reports inside a report, one for each strategy."""

    title: str
    outlines: Sequence["Outline"]


class Card(NamedTuple):
    """The answer for one size or design."""

    title: str
    sentences: Sequence[Sentence]
    bars: Strips | None
    #: The figures behind the bars, for a notebook and Markdown. The page has it in a section.
    table: Table | None
    asides: Sequence[str] = ()
    #: What went wrong. Like the table, it is for a notebook and Markdown.
    problems: Sequence[Sentence] = ()


@dataclass(frozen=True, eq=False)
class Outline:
    title: str
    verdict: Verdict
    notes: Sequence[str]
    cards: Sequence[Card]
    body: Sequence[Section | Tabs | Chapters | None]
    pens: Pens
    command: str
    versions: Mapping[str, str]
    #: The figure that stands for the whole, if that is not the bars of the cards.
    main: Part | None = None
    #: What the first screen shows above the cards.
    opening: Sequence[Part] = ()
    #: The one strategy that it is about.
    strategy: str = ""

    @property
    def chapters(self) -> list["Outline"]:
        return [outline for item in self.body if isinstance(item, Chapters) for outline in item.outlines]

    def sections(self) -> Iterator[Section | Later]:
        """Without those of its chapters."""
        for item in self.body:
            if isinstance(item, Tabs):
                yield from (section for tab in item.tabs for section in tab.sections if section)
            elif isinstance(item, Section):
                yield item

    def parts(self, wanted: Callable[[Later], bool] = lambda later: True) -> Iterator[Part]:
        """The main figure first, then the others in the order of the page. One may come twice."""
        blocks: list[Block] = [self.main, *self.opening, *(card.bars for card in self.cards)]
        for section in self.sections():
            if isinstance(section, Section):
                blocks += section.blocks
            elif wanted(section):
                blocks += section.make().blocks
        return (block for block in blocks if isinstance(block, Part))
