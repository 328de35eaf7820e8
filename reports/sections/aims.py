"""The words and the axis for what a ranking is by."""

from reports.parts.scales import Axis
from reports.results.ranking import Aim
from reports.text.formats import Format, percent


def name(aim: Aim) -> str:
    """To begin a title with."""
    return aim.noun[0].upper() + aim.noun[1:]


def brief(aim: Aim) -> Format:
    """For the two ends of a range."""
    return percent(1) if axis(aim).percent else aim.write


def axis(aim: Aim) -> Axis:
    """Volatilities are compared by their ratios, and so stand on a log scale."""
    is_volatility = aim.distance == "score_ratio"
    return Axis(name(aim) + aim.unit, log=is_volatility, percent=is_volatility)
