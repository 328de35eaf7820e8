"""The section on the risk forecasts, and the part of it that is a validation of the value at risk."""

from reports.findings import forecasts
from reports.parts.outline import Block, Prose, Section
from reports.parts.pens import Pens
from reports.results.contents import StudyReport
from reports.results.forecasts import Scores
from reports.sections.forecasts import charts, exceptions, tables


def section(found: Scores | None, report: StudyReport, pens: Pens) -> Section | None:
    """Return the whole section, or None if no row made a forecast."""
    if found is None:
        return None
    other_level = 95 if found.level == 99 else 99
    blocks: list[Block] = [
        Prose(forecasts.answer(found)),
        *tables.scores(found),
        charts.predicted_and_realised(found, report),
        *tables.value_at_risk(found, found.level),
        *charts.results_against_var(found, report),
        exceptions.dates(found, found.level, report),
        exceptions.losses(found, report),
        exceptions.basel_zones(found, report),
        charts.exceedances(found, pens),
        *tables.value_at_risk(found, other_level),
        exceptions.dates(found, other_level, report),
        tables.further_scores(found),
    ]
    return Section(forecasts.question(found), blocks)


def validation(found: Scores | None, report: StudyReport) -> list[Block]:
    """Return the scores, and the tests and the exceptions of each value at risk, without any chart."""
    if found is None:
        return []
    blocks: list[Block] = [*tables.scores(found)]
    for level in (99, 95):
        blocks += [*tables.value_at_risk(found, level), exceptions.dates(found, level, report)]
    return [*blocks, exceptions.basel_zones(found, report)]
