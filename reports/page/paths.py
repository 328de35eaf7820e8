"""Series as SVG path data, in few characters."""

import math
from dataclasses import dataclass

import numpy as np

from reports.parts.kinds import Band
from reports.parts.scales import Scale

#: The size of the box in whose whole units lines are drawn. It is so tall because the page's script reads
#: the values back from the paths, to five digits of the axis.
WIDTH = 2000
HEIGHT = 200_000
#: A long line keeps the lowest and the highest point of each of this many stretches.
STRETCHES = 250
#: The same for a faint line.
FAINT_STRETCHES = 80


@dataclass(frozen=True)
class Canvas:
    """The box in which a figure's lines are drawn, which the browser stretches over the axes.

    Along an axis of dates its unit is the day, so that the script can tell each point's date from the path.
    """

    x: Scale
    y: Scale
    dates: bool

    @property
    def view_box(self) -> str:
        """Return the left edge, the top, the width and the height, as SVG wants them."""
        left, right = self.across(np.array([self.x.low, self.x.high]))
        return f"{left:.8g} 0 {right - left:.8g} {HEIGHT}"

    def across(self, values: np.ndarray) -> np.ndarray:
        """Return values of the horizontal axis in the box's units."""
        if self.dates:
            return values
        return WIDTH * self.x.share(values)

    def down(self, values: np.ndarray) -> np.ndarray:
        """Return values of the vertical axis in the box's units, which count from the top."""
        return HEIGHT * (1 - self.y.share(values))

    def points(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return a row of two whole numbers for each point."""
        return np.rint(np.column_stack([self.across(x), self.down(y)])).astype(int)


def runs(x: np.ndarray, y: np.ndarray, n_stretches: int | None = None) -> list[np.ndarray]:
    """Return the indices of the points to draw, for each run of points that no missing value breaks.

    With `n_stretches`, a long run is thinned.
    """
    present = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not present.size:
        return []
    found = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
    if n_stretches is None:
        return found
    return [run[thinned(y[run], n_stretches)] for run in found]


def thinned(values: np.ndarray, n_stretches: int = STRETCHES) -> np.ndarray:
    """Return the indices of both ends and of each stretch's extremes, so that no peak or trough is lost.

    A series that this would not even halve, such as 80 years of months, stays whole.
    """
    if len(values) <= 4 * n_stretches:
        return np.arange(len(values))
    length = math.ceil(len(values) / n_stretches)
    n_missing = -len(values) % length
    stretches = np.pad(values, (0, n_missing), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    lowest = starts + stretches.argmin(axis=1)
    highest = starts + stretches.argmax(axis=1)
    ends = [0, len(values) - 1]
    return np.unique(np.concatenate([lowest, highest, ends]))


def curve(points: np.ndarray) -> str:
    """Return a path through `points`: the first of them, and then the step to each of the others."""
    steps = np.diff(points, axis=0).ravel().tolist() or [0, 0]
    # A minus sign separates two numbers as well as a space does.
    written = " ".join(map(str, steps)).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}l{written}"


def dots(points: np.ndarray) -> str:
    """Return a path of strokes so short that their round ends make a dot at each point."""
    return "".join(f"M{across} {down}h.001" for across, down in points)


def outline_of(canvas: Canvas, x: np.ndarray, band: Band, kept: np.ndarray) -> str:
    """Return a closed path that goes along one edge of a band and back along the other, at the `kept` x."""
    there = canvas.points(x[kept], band.upper[kept])
    back = canvas.points(x[kept], band.lower[kept])[::-1]
    return curve(np.concatenate([there, back])) + "z"


def uprights(canvas: Canvas, x: np.ndarray, y: np.ndarray, width: float) -> str:
    """Return a path with a rectangle from zero to each y, whose left side is at its x."""
    zero = round(float(canvas.down(np.zeros(1))[0]))
    sides = zip(canvas.across(x), canvas.across(x + width), np.rint(canvas.down(y)), strict=True)
    if width == 0:
        return "".join(f"M{left:.7g} {zero}V{top:.0f}" for left, _, top in sides)
    return "".join(f"M{left:.7g} {zero}V{top:.0f}H{right:.7g}V{zero}z" for left, right, top in sides)
