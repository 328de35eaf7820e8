"""The eigenvalues of a simulation's true matrices, beside those of their samples."""

import pandas as pd

from reports.parts.kinds import Line, Lines, Panels
from reports.parts.outline import Block
from reports.parts.pens import BLUE, INK, Pen
from reports.parts.scales import Axis
from reports.results.designs import Case, Design
from reports.results.frames import distinct, select
from reports.text.formats import count, known

RANKS_FOLLOWED = 5
_PENS = {"population": Pen("true matrix", INK), "sample": Pen("sample covariance matrix", BLUE, 1)}


def eigenvalues(design: Design, table: pd.DataFrame) -> list[Block]:
    """Draw the eigenvalues by rank. A design with strengths shows its largest size only."""
    here = select(table, design=design.name)
    if here.empty:
        return []
    caption = "Of the true matrix and, as a mean over the replications, of the sample covariance matrix."
    if design.along == "periods":
        longest = here["periods"].max()
        here = select(here, periods=longest)
        caption += f" The samples have {count(longest)} periods."
    if here["strength"].notna().any():
        here = select(here, size=here["size"].max())
    return [_against_size(design, here, caption), _by_rank(design, here, caption)]


def _against_size(design: Design, table: pd.DataFrame, caption: str) -> Panels | None:
    if len(distinct(table, "size")) < 2:
        return None
    leading = table[table["rank"] <= RANKS_FOLLOWED].sort_values("size")
    return Panels(
        f"{design.name}-eigenvalues-by-size",
        f"Eigenvalues against N, {design.name} design",
        f"{caption} A strong factor's eigenvalue grows in step with N; a weak one's more slowly.",
        place="wide",
        panels=[_panel(f"Eigenvalue {rank}", lines, "size") for rank, lines in leading.groupby("rank")],
    )


def _by_rank(design: Design, table: pd.DataFrame, caption: str) -> Panels:
    panels = []
    for (strength, size), lines in table.sort_values("rank").groupby(["strength", "size"], dropna=False):
        case = Case(strength if known(strength) else None, size)
        panels.append(_panel(str(case), lines, "rank"))
    title = f"Leading eigenvalues, {design.name} design"
    return Panels(f"{design.name}-eigenvalues", title, caption, place="wide", panels=panels)


def _panel(title: str, table: pd.DataFrame, along: str) -> Lines:
    """Draw the true and the sample eigenvalues against the column `along`."""
    lines = []
    for column, pen in _PENS.items():
        values = table[column]
        # With more assets than periods the last sample eigenvalues are zero but for rounding.
        positive = values.where(values > 1e-8 * values.max())
        lines.append(Line(pen, table[along].to_numpy(), positive.to_numpy(float)))
    x = Axis("Rank" if along == "rank" else "Assets, N", stops=table[along].tolist())
    return Lines("", title, lines=lines, x=x, y=Axis("Eigenvalue", log=along == "rank"), dots=True)
