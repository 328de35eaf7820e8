"""What every figure and table has in common."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal, Self

from reports.parts.pens import Pen

#: How much a line, point or bar stands out. The empty text is the ordinary look.
Emphasis = Literal["strong", "hollow", "faint", ""]


@dataclass(frozen=True, eq=False)
class Part:
    """One figure or table of a report, with its title and caption."""

    #: What `plot` and the saved files call it.
    name: str
    title: str
    #: How to read it.
    caption: str = ""
    #: The number of assets, for a part that each size has.
    size: int | None = None
    #: Where the page puts it: in a row of its own, beside another part, or closed until its title is clicked.
    place: Literal["wide", "half", "folded"] = "half"

    @property
    def stem(self) -> str:
        """Return the name with the size, which tells the part from those of the other sizes."""
        if self.size is None:
            return self.name
        return f"{self.name}-{self.size}"

    @property
    def heading(self) -> str:
        """Return the title with the size, for a place where nothing around the part tells its size."""
        if self.size is None:
            return self.title
        return f"{self.title}, N\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{self.size:,}"

    def estimators(self) -> list[str]:
        """Return the labels of the estimators that the part shows."""
        return []

    def only(self, labels: Collection[str]) -> Self:
        """Return the same part with no other estimators than those in `labels`."""
        return self


def estimator_labels(pens: Iterable[Pen]) -> list[str]:
    """Return the label of each pen that is an estimator's, once and in order."""
    return list(dict.fromkeys(pen.label for pen in pens if pen.is_estimator))


def chosen_marks(marks: Iterable, labels: Collection[str]) -> list:
    """Return the lines or points that are left when only the estimators in `labels` are asked for.

    An estimator that was asked for by name is no longer faint. Marks that are no estimator's all stay.
    """
    chosen = []
    for mark in marks:
        if mark.pen.is_estimator and mark.pen.label not in labels:
            continue
        if mark.emphasis == "faint":
            mark = mark._replace(emphasis="")
        chosen.append(mark)
    return chosen
