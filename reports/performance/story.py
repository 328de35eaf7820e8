"""The outline of the report on one portfolio: what it holds, and in which order."""

from dataclasses import replace
from functools import partial

from reports.parts.kinds import Part
from reports.parts.outline import Block, Facts, Notes, Outline, Prose, Section
from reports.performance import holding_parts, key_figures, return_parts, var_parts
from reports.performance.track_record import TrackRecord
from reports.performance.wording import caveats, hindsight, summing_up


def outline(record: TrackRecord) -> Outline:
    """Describe the report as a page of its own."""
    growth = return_parts.growth_chart(record)
    under = f" under {record.strategy}" if record.strategy else ""
    return Outline(
        title=f"Performance of {record.subject}{under} · {record.source}",
        verdict=summing_up(record),
        notes=[*record.alerts, *caveats(record)],
        cards=[],
        body=[*_sections(record), partial(_value_at_risk, record), _about(record)],
        pens={},
        command=record.command,
        versions=record.versions,
        main=growth,
        opening=[key_figures.tiles(record), growth],
        summary=key_figures.main_table(record),
        alerts=record.alerts,
    )


def as_section(record: TrackRecord, anchor_prefix: str, subtitle: str, command: str) -> Section:
    """Describe the same as one folded section of the study's page. `command` writes it as a page."""
    # The study's page names its strategy where that is needed.
    verdict = summing_up(replace(record, strategy=""))
    blocks: list[Block] = [
        Prose([verdict.headline, *verdict.support]),
        Notes([[text] for text in caveats(record)]),
        key_figures.tiles(record),
        replace(return_parts.growth_chart(record), thinned=True),  # there is one for each strategy
    ]
    for section in _sections(record):
        blocks += section.blocks
    blocks += record.omissions
    blocks.append(f"For this record as a page of its own, or for another row's: {command}")
    return Section(
        f"Performance of {record.subject}",
        [_set_apart(block) for block in blocks],
        subtitle,
        anchor=f"{anchor_prefix}performance",
        folded=True,
    )


def _set_apart(block: Block) -> Block:
    """Rename a part, since the study has figures called "growth" and "drawdown" too."""
    return replace(block, name=f"record-{block.name}") if isinstance(block, Part) else block


def _sections(record: TrackRecord) -> list[Section]:
    figures = [key_figures.return_table(record), key_figures.risk_table(record)]
    drawdowns = [return_parts.drawdown_chart(record), return_parts.drawdown_table(record)]
    calendar = [return_parts.years_chart(record), return_parts.calendar_table(record)]
    holdings = [
        holding_parts.weights_chart(record),
        holding_parts.exposure_chart(record),
        holding_parts.latest_holdings(record),
        key_figures.trading_table(record),
    ]
    return [
        Section("Return and risk", figures, anchor="figures"),
        Section("Drawdowns", drawdowns, anchor="drawdowns"),
        Section("Years and months", calendar, anchor="calendar"),
        Section("Holdings and costs", holdings, anchor="holdings"),
        Section("Contributions", holding_parts.contribution_charts(record), anchor="contributions"),
        Section("Predicted and realised risk", [return_parts.risk_chart(record)], anchor="risk"),
    ]


def _value_at_risk(record: TrackRecord) -> Section:
    """Return the section that a study's own page has only for its best row."""
    return Section("Value at risk", var_parts.value_at_risk(record), anchor="var", folded=True)


def _about(record: TrackRecord) -> Section:
    """Give the settings, and those of the study's notes that the first screen does not show."""
    remarks = [*record.omissions, *(note for note in record.notes if note not in record.alerts)]
    blocks: list[Block] = [
        hindsight(record),
        Facts("settings", "", place="wide", pairs=record.settings),
        Notes([[text] for text in remarks]),
    ]
    return Section("How this was made", blocks, anchor="method")
