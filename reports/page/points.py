"""Scatter plots. The labels stand in the right margin, where they cannot collide at any width."""

from reports.page.axes import framed
from reports.page.colours import style
from reports.page.markup import Html, classes, position, tag
from reports.parts.kinds import Points, ScatterPoint, spread
from reports.parts.scales import Scale
from reports.text.escaping import shorten_apart

#: Sizes in pixels.
LEAST_HEIGHT = 250
LABEL_HEIGHT = 15
CHARACTER_WIDTH = 6.8
#: A label is cut to this many characters.
LABEL_LENGTH = 18


def point_plot(figure: Points) -> Html:
    """Return a scatter plot without its title, tall enough for all its labels."""
    x, y = figure.scales()
    named = figure.named()
    height = max(LEAST_HEIGHT, (LABEL_HEIGHT + 4) * len(named))
    names = shorten_apart((point.pen.label for point in named), LABEL_LENGTH)
    levels = spread([1 - y.share(point.y) for point in named], LABEL_HEIGHT / height)

    marks = [_point(point, x, y) for point in figure.points if point not in named]
    for point, level in zip(named, levels, strict=True):
        marks.append(_point(point, x, y, level, names[point.pen.label]))
    if figure.level:
        value, text = figure.level
        top = position(1 - y.share(value))
        marks.append(tag("line", x2="100%", y1=top, y2=top, class_="reference"))
        marks.append(tag("text", text, x="100%", y=top, dy=-6, class_="edge"))

    margin = CHARACTER_WIDTH * max(map(len, names.values()), default=0) + 12
    sizes = f"--height:{height}px;--right:{margin:.0f}px"
    return framed(figure, x, y, marks, most_across=5 if named else 7, style=sizes)


def _point(point: ScatterPoint, x: Scale, y: Scale, level: float | None = None, name: str = "") -> Html:
    """Return a dot. With `level`, a share of the height, a line leads from it to `name` in the margin."""
    left = position(x.share(point.x))
    top = position(1 - y.share(point.y))
    parts = [tag("title", f"{point.pen.label}: {point.tip}")]
    if level is not None:
        parts.append(tag("line", x1=left, y1=top, x2="100%", y2=position(level)))
        parts.append(tag("text", name, x="100%", dx=5, y=position(level)))
    parts.append(tag("circle", cx=left, cy=top, r=4 if level is None else 5))
    return tag("g", *parts, class_=classes("point", style(point.pen), greyed=point.emphasis == "faint"))
