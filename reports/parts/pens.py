"""One colour and one dash pattern for each estimator, the same in every figure and every medium."""

import itertools
from collections.abc import Iterable, Iterator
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
#: The positions in COLOURS that have a name.
BLUE = 0
RED = 1
GREEN = 2
INK = 12
GREY = 13
SET_SIZE = 6
#: The colours that are handed out in turn. Ink is kept for the baseline, and grey for what is faint.
N_COLOURS = 2 * SET_SIZE
#: The lengths of the strokes and the gaps of each dash pattern, in line widths.
DASHES = ((), (7, 3), (1.5, 2.5), (9, 3, 1.5, 3), (3, 3), (13, 4))


class Pen(NamedTuple):
    """The name of a series, and how it is drawn."""

    label: str
    #: A position in COLOURS.
    colour: int
    #: A position in DASHES.
    dash: int = 0
    #: Only an estimator has a key. It stands for the label, so that users' text is never part of a selector.
    key: str = ""

    @property
    def is_estimator(self) -> bool:
        return bool(self.key)

    @property
    def is_baseline(self) -> bool:
        return self.is_estimator and self.colour == INK


#: Pens by their labels.
Pens = dict[str, Pen]


def palette(estimators: Iterable[str], baseline: str | None = None, n_reserved: int = 0) -> Pens:
    """Return a pen for each estimator. The baseline gets ink, and the others get the colours in turn.

    The first `n_reserved` colours, up to a whole set, are not handed out a second time.
    """
    looks = _looks(min(n_reserved, SET_SIZE))
    pens = {}
    for position, label in enumerate(estimators):
        colour, dash = (INK, 0) if label == baseline else next(looks)
        pens[label] = Pen(label, colour, dash, key=f"e{position}")
    return pens


def _looks(n_reserved: int) -> Iterator[tuple[int, int]]:
    """Yield a colour and a dash without end. Each set of colours gets the next dash."""
    for number in itertools.count():
        colour = number % N_COLOURS
        dash = number // SET_SIZE % len(DASHES)
        if number < N_COLOURS or colour >= n_reserved:
            yield colour, dash


def series_pens(labels: Iterable[str]) -> Pens:
    """Return a pen for each of some series that are no estimators, such as assets or groups."""
    return {label: pen._replace(key="") for label, pen in palette(labels).items()}
