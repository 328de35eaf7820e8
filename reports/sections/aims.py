"""The words and the axis for what a ranking is by."""

from reports.parts.scales import Axis
from reports.results.columns import COLUMNS
from reports.text.formats import Format, percent
from strategies.aims import Aim


def name(aim: Aim) -> str:
    """To begin a title with."""
    return aim.noun[0].upper() + aim.noun[1:]


def brief(aim: Aim) -> Format:
    """For the two ends of a range."""
    return percent(1) if aim.is_spread else COLUMNS[aim.key].write


def axis(aim: Aim) -> Axis:
    """Volatilities are compared by their ratios, and so stand on a log scale."""
    return Axis(name(aim) + aim.unit, log=aim.is_spread, percent=aim.is_spread)
