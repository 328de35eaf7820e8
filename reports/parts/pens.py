"""One colour and one dash pattern for each estimator, the same in every figure and every medium."""

from collections.abc import Iterable
from typing import NamedTuple

#: Each colour on white and on a dark ground. Within a set of six they stay apart under the three kinds of
#: colour blindness; between sets the dash does the work. The first set is Okabe and Ito's without its
#: yellow, which is too faint for a line.
COLOURS = (
    ("#0072b2", "#3d7fe8"),
    ("#d55e00", "#d55e00"),
    ("#009e73", "#009e73"),
    ("#e69f00", "#f0b429"),
    ("#cc79a7", "#cc79a7"),
    ("#56b4e9", "#8ad4ff"),
    ("#332288", "#6f5ff0"),
    ("#882255", "#b02c62"),
    ("#999933", "#b8b845"),
    ("#8877ee", "#bfb2ff"),
    ("#44aa99", "#5cc8b5"),
    ("#7a4a00", "#a06a1c"),
    ("#20242b", "#e8ebf0"),
    ("#a3abb8", "#737d8d"),
)
BLUE, RED, GREEN, INK, GREY = 0, 1, 2, 12, 13
SET_SIZE = 6
#: The lengths of the strokes and the gaps, in line widths.
DASHES = ((), (7, 3), (1.5, 2.5), (9, 3, 1.5, 3), (3, 3), (13, 4))


class Pen(NamedTuple):
    label: str
    #: Positions in COLOURS and DASHES.
    colour: int
    dash: int = 0
    #: Only an estimator has a key. It stands for the label, so that users' text is never part of a selector.
    key: str = ""

    @property
    def is_baseline(self) -> bool:
        return bool(self.key) and self.colour == INK


Pens = dict[str, Pen]


def palette(estimators: Iterable[str], baseline: str | None = None) -> Pens:
    """The pen of each label, in the order given."""
    pens, n_coloured = {}, 0
    for position, label in enumerate(estimators):
        if label == baseline:
            pens[label] = Pen(label, INK, 0, f"e{position}")
        else:
            dash = n_coloured // SET_SIZE % len(DASHES)
            pens[label] = Pen(label, n_coloured % (2 * SET_SIZE), dash, f"e{position}")
            n_coloured += 1
    return pens
