"""One colour and one dash pattern for each estimator, the same in every figure."""

from collections.abc import Iterable

from markupsafe import Markup

from reports.markup import tag

BASELINE = "#20242b"
# Within a set the colours stay apart under the three kinds of colour blindness; between sets the dash does
# the work. The first set is Okabe and Ito's without its yellow, which is too faint for a line.
COLOUR_SETS = (
    ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"),
    ("#332288", "#882255", "#999933", "#8877ee", "#44aa99", "#7a4a00"),
)
DASHES = ("none", "7 3", "1.5 2.5", "9 3 1.5 3", "3 3", "13 4")


class Palette:
    """Maps labels to CSS classes, so that users' text is never part of a selector."""

    def __init__(self, estimators: Iterable[str], baseline: str | None = None) -> None:
        self.keys = {label: f"e{position}" for position, label in enumerate(estimators)}
        others = [label for label in self.keys if label != baseline]
        self.styles = {label: _style(position) for position, label in enumerate(others)}
        if baseline is not None and baseline in self.keys:
            self.styles[baseline] = (BASELINE, "none")

    def css(self) -> Markup:
        rules = (f".{self.keys[label]}{{--c:{c};--dash:{dash}}}" for label, (c, dash) in self.styles.items())
        return Markup("".join(rules))

    def label(self, estimator: str) -> Markup:
        """The name behind a dot of its colour."""
        return tag("span", estimator, class_=f"label {self.keys[estimator]}")

    def legend(self, estimators: list[str], leaders: list[str]) -> Markup:
        """The key to a figure's lines. The page's script turns it into switches."""
        swatch = tag("svg", tag("path", d="M0 4h26"), aria_hidden="true")
        switches = [
            tag(
                "button",
                swatch,
                label,
                class_=self.keys[label],
                data_key=self.keys[label],
                data_leader="" if label in leaders else None,
                aria_pressed="true",
            )
            for label in estimators
        ]
        shortcuts = [tag("button", word, data_show=word.lower()) for word in ("All", "Leaders", "None")]
        return tag("div", tag("span", *shortcuts, class_="shortcuts"), *switches, class_="legend")


def _style(position: int) -> tuple[str, str]:
    group, member = divmod(position, len(COLOUR_SETS[0]))
    return COLOUR_SETS[group % len(COLOUR_SETS)][member], DASHES[group % len(DASHES)]
