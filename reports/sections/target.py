"""Under a volatility target: how close each portfolio kept to it, and the leverage that this took."""

from dataclasses import replace

import numpy as np

from reports.parts.kinds import Line
from reports.parts.outline import Block
from reports.parts.pens import GREY, Pen, Pens
from reports.parts.scales import Axis
from reports.results.contents import StudyReport
from reports.results.ranking import Ranking
from reports.sections.history import SD, Course, courses
from reports.text.formats import counted, short


def against_target(ranking: Ranking, report: StudyReport, pens: Pens) -> list[Block]:
    if not report.target_vol or report.leverage is None:
        return []
    target, span = report.target_vol, counted(report.rolling_periods, report.unit)
    risk = Course(
        "rolling_sd",
        f"Realised SD against the target of {short(100 * target)}%",
        f"The SD a year over the last {span}. Log scale.",
        replace(SD, including=target),
    )
    leverage = Course(
        "leverage",
        "Gross leverage",
        "The sum of the absolute weights at each rebalancing. At 1 the positions equal the capital.",
        Axis("Gross leverage", including=0),
    )
    found: list[Block] = []
    for figure in courses([risk], report.history, ranking, pens):
        ends = np.array([figure.scales()[0].low, figure.scales()[0].high])
        level = Line(Pen("target", GREY, 1), ends, np.full(2, target), "strong")
        found.append(replace(figure, name="target", lines=[level, *figure.lines]))
    return [*found, *courses([leverage], report.leverage(), ranking, pens)]
