"""A few key figures in large type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.parts.kinds.part import Part


class Tile(NamedTuple):
    """One key figure."""

    label: str
    #: The figure, as it is written.
    text: str
    #: What it should be compared with, such as "benchmark 6.1%".
    aside: str = ""

    def in_words(self) -> str:
        """Return the tile as one line of text."""
        if self.aside:
            return f"{self.label}: {self.text} ({self.aside})"
        return f"{self.label}: {self.text}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiles(Part):
    """A row of key figures, to open a report with."""

    tiles: Sequence[Tile]
