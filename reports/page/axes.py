"""The grid lines, ticks and titles around a figure that has two axes."""

from collections.abc import Sequence

from reports.page.markup import Html, classes, paragraph, position, tag
from reports.parts.kinds import Lines, Points
from reports.parts.scales import Scale, Ticks


def framed(
    figure: Lines | Points,
    x: Scale,
    y: Scale,
    marks: Sequence[Html],
    *,
    most_across: int = 7,
    most_up: int = 7,
    **attributes: object,
) -> Html:
    """Return `marks` inside the figure's axes, which have at most `most_across` and `most_up` ticks."""
    x_title = figure.x.label(x)
    y_axis = _vertical(figure.y.ticks(y, most_up), y)
    x_axis = _horizontal(figure.x.ticks(x, most_across), x, x_title)
    drawing = tag("svg", y_axis, x_axis, *marks, role="img", aria_label=figure.title)
    y_title = paragraph(figure.y.label(y), "axis-title")
    return tag("div", y_title, drawing, class_=classes("plot", titled=bool(x_title)), **attributes)


def _vertical(ticks: Ticks, scale: Scale) -> Html:
    drawn = []
    for value, text in ticks:
        grid_line = tag("line", x2="100%")
        drawn.append(tag("svg", grid_line, tag("text", text, x=-7), y=position(1 - scale.share(value))))
    return tag("g", *drawn, class_="y")


def _horizontal(ticks: Ticks, scale: Scale, title: str) -> Html:
    drawn = []
    for value, text in ticks:
        stroke = tag("line", y2=4)
        drawn.append(tag("svg", stroke, tag("text", text, y=17), x=position(scale.share(value)), y="100%"))
    drawn.append(tag("line", x2="100%", y1="100%", y2="100%"))
    if title:
        drawn.append(tag("text", title, x="50%", y="100%", dy=34))
    return tag("g", *drawn, class_="x")
