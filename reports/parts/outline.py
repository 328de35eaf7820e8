"""A whole report as data: the answer first, then sections of parts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.parts.kinds import Part, Strips, Table
from reports.parts.pens import Pens
from reports.sentences import Sentence, Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class Facts(Part):
    """Topics, each with a line of text."""

    pairs: Sequence[tuple[str, str]]


class Notes(NamedTuple):
    """What the reader must not miss."""

    sentences: Sequence[Sentence]


#: Text is a paragraph. None, empty text and empty notes are left out.
Block = Part | Notes | str | None


class Section(NamedTuple):
    """It is left out when it has no block."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    anchor: str | None = None


class Tab(NamedTuple):
    title: str
    anchor: str
    sections: Sequence[Section | None]


class Tabs(NamedTuple):
    title: str
    tabs: Sequence[Tab]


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
    body: Sequence[Section | Tabs | None]
    pens: Pens
    command: str
    versions: Mapping[str, str]
    #: The figure that stands for the whole, if that is not the bars of the cards.
    main: Part | None = None

    def parts(self) -> Iterator[Part]:
        """The main figure first, then the others in the order of the page. One may come twice."""
        blocks: list[Block] = [self.main, *(card.bars for card in self.cards)]
        for item in self.body:
            sections = [s for tab in item.tabs for s in tab.sections] if isinstance(item, Tabs) else [item]
            blocks += [block for section in sections if section for block in section.blocks]
        return (block for block in blocks if isinstance(block, Part))
