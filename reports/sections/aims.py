"""The words and the axis for what a ranking is by."""

from reports.findings.phrases import capitalised
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS
from reports.text.formats import Format, percent
from strategies.aims import Aim


def name(aim: Aim) -> str:
    """Return the aim's name as it begins a title."""
    return capitalised(aim.noun)


def brief(aim: Aim) -> Format:
    """Return the format for the two ends of a range of scores."""
    return percent(1) if aim.is_spread else COLUMNS[aim.key].write


def axis(aim: Aim) -> Axis:
    """Return an axis of scores. Volatilities are compared by their ratios, and so stand on a log scale."""
    return Axis(name(aim) + aim.unit, log=aim.is_spread, percent=aim.is_percent)
