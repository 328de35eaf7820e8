"""A broker's statement holds several tables, below one another or on sheets. One has the positions."""

import re
from dataclasses import dataclass

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.companions import asset_table, currencies, matching
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.panel import Panel
from data_loaders.vocabulary import AMOUNTS, CLOSES, DATES, IDS, QUANTITIES, WEIGHTS

_HEADINGS = (*IDS, *DATES, *WEIGHTS, *AMOUNTS, *QUANTITIES, *CLOSES, "description", "currency")
_POSITIONS = re.compile(r"position|holding|portfolio|portefeuille|bestand|depot", re.IGNORECASE)
_ACTIVITY = re.compile(
    r"trade[sn]?\b|transa[ck]ti|activit|dividends\b|orders?\b|transfers?\b|closed|\breali[sz]ed|umsätze",
    re.IGNORECASE,
)
#: Only a table of trades or payments has these headings.
_ACTIVITY_HEADINGS = frozenset(
    ("tradedate", "transactiondate", "transactiontype", "settlementdate", "paydate", "exdate")
) | {"action", "side", "buysell", "proceeds", "commission", "commissions"}
_TRADE = re.compile(r"buy|sell|bought|sold|kauf|verkauf|achat|vente", re.IGNORECASE)
#: No statement is longer, and a long history of weights is not searched for further headers.
_MOST_ROWS = 20_000


@dataclass
class StatementTable:
    """One table of a statement."""

    title: str
    header: list[str]
    #: The header's row, and then the rows below it.
    rows: list[int]
    #: Whether it lists trades or payments.
    is_activity: bool
    #: The positions, among the data's assets, of those that it names.
    assets: set[int]
    #: Whether its header comes again further down.
    is_interrupted: bool = False

    @property
    def gives_values(self) -> bool:
        """Say whether a column holds weights or amounts of money."""
        return bool(vocabulary.headed((*WEIGHTS, *AMOUNTS), self.header))

    @property
    def gives_prices(self) -> bool:
        """Say whether it has both quantities and prices."""
        return bool(vocabulary.headed(QUANTITIES, self.header) and vocabulary.headed(CLOSES, self.header))


def cells_of_positions(source: object, like: Panel) -> tuple[Grid, list[Note]]:
    """Return the cells of the table that holds the positions, without the file's other tables."""
    sheets = asset_table.grids_naming(source, like)
    for grid, notes in sheets:
        sections = _split(grid, like)
        if len(sheets) == 1 or not sections or _candidates(sections):
            return _cut_out(grid, notes, sections)
    return sheets[0]


def _cut_out(grid: Grid, notes: list[Note], sections: list[StatementTable]) -> tuple[Grid, list[Note]]:
    if len(sections) == 1 and sections[0].is_interrupted:
        return grid.cut_rows(sections[0].rows), notes
    if len(sections) < 2:
        return grid, notes
    naming = [section for section in sections if section.assets]
    if not naming:
        return grid, notes
    found = naming if len(naming) == 1 else _candidates(naming)
    if len(found) != 1:
        raise DataError(
            f"{grid.source} holds several tables that name assets: {_titles(found or naming)}. "
            "Keep only that of the positions, or join them under one header."
        )
    chosen = found[0]
    others = [section for section in sections if section is not chosen]
    text = f"Of several tables, read {_titles([chosen])} and not {_titles(others)}."
    standing = [section for section in others if not section.is_activity]
    may_hold_more = any(other.gives_values or other.assets - chosen.assets for other in standing)
    return grid.cut_rows(chosen.rows), [*notes, Note("table", text, warn=may_hold_more)]


def _candidates(sections: list[StatementTable]) -> list[StatementTable]:
    """Return the sections that are the likeliest to hold the positions."""
    standing = [section for section in sections if not section.is_activity]
    valued = [section for section in standing if section.gives_values]
    valued = valued or [section for section in standing if section.gives_prices]
    titled = [section for section in valued if _POSITIONS.search(section.title)]
    return titled or valued


def _titles(sections: list[StatementTable]) -> str:
    return listed(quoted(section.title, 40) for section in sections)


def _split(grid: Grid, like: Panel) -> list[StatementTable]:
    """Cut a grid at each header. A header that is only repeated continues its section."""
    if grid.height > _MOST_ROWS or grid.width > 100 or asset_table.names_across(grid, like):
        return []
    by_column = np.array(grid.block(range(grid.height), range(grid.width)).to_pylist(), object)
    rows = by_column.reshape(grid.width, grid.height).T.tolist()
    assets = {matching.loose_form(asset) for asset in like.returns}
    tops: list[int] = []
    for i, row in enumerate(rows):
        fewest_known = 2
        if tops and _shares_a_cell(row, rows[tops[-1]]):
            fewest_known = 0
        elif tops and _n_filled(rows[i - 1]) < 2:
            fewest_known = 1
        if _is_header(row, assets, fewest_known):
            tops.append(i)

    sections: list[StatementTable] = []
    for k, top in enumerate(tops):
        stop = tops[k + 1] if k + 1 < len(tops) else grid.height
        body = [i for i in range(top + 1, stop) if _n_filled(rows[i]) > 1]
        if not body:
            continue
        title = _title(rows, top, body[0])
        texts = {text for i in body for text in rows[i]}
        named = set(matching.positions(list(texts), like.returns).tolist()) - {-1}
        is_activity = _lists_activity(title, rows[top], texts)
        section = StatementTable(
            title or f"the table from {grid.line(top)}", rows[top], [top, *body], is_activity, named
        )
        _add(grid.source, sections, section, has_title=bool(title))
    return sections


def _lists_activity(title: str, header: list[str], texts: set[str]) -> bool:
    """Say whether a table lists trades or payments. `texts` are the cells below its header."""
    keys = {vocabulary.key(heading) for heading in header}
    has_dated_trades = bool(keys.intersection(DATES)) and any(_TRADE.fullmatch(text) for text in texts)
    return bool(_ACTIVITY.search(title) or keys & _ACTIVITY_HEADINGS or has_dated_trades)


def _add(source: str, sections: list[StatementTable], new: StatementTable, has_title: bool) -> None:
    """Add a table to the sections. It continues an earlier one with the same header, as funds follow stocks.

    One that names the same assets under another title is another portfolio, or the same at another time.
    """
    for section in sections:
        if section.header != new.header or section.is_activity != new.is_activity:
            continue
        if has_title and section.title != new.title and section.assets & new.assets:
            continue
        titled = currencies.in_title(section.title) | currencies.in_title(new.title)
        is_converted = vocabulary.headed(WEIGHTS, new.header) or any(map(currencies.says_one, new.header))
        if len(titled) > 1 and new.assets and not new.is_activity and not is_converted:
            raise currencies.mixed(source, "the statement", sorted(titled))
        section.rows += new.rows[1:]
        section.assets |= new.assets
        section.is_interrupted = True
        return
    sections.append(new)


def _n_filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _is_header(row: list[str], assets: set[str], fewest_known: int) -> bool:
    """Say whether a row has only words, none of them an asset and enough of them known headings."""
    texts = [text for text in row if not cells.is_missing(text)]
    if len(texts) < 2 or any(cells.is_number(text) or date_text.is_plain(text) for text in reversed(texts)):
        return False
    known = vocabulary.headed(_HEADINGS, texts)
    if len(known) < fewest_known:
        return False
    # A ticker such as NAV or W may also be a heading.
    return all(k in known or matching.loose_form(text) not in assets for k, text in enumerate(texts))


def _shares_a_cell(row: list[str], header: list[str]) -> bool:
    """Say whether a row repeats a cell of the last header after its label, such as the word Header."""
    return any(text and text == heading for text, heading in zip(row[1:], header[1:], strict=True))


def _title(rows: list[list[str]], top: int, first: int) -> str:
    """Return the label that starts both the header and its first row, or else a lone cell above."""
    if rows[top][0] and rows[top][0] == rows[first][0]:
        return rows[top][0]
    for row in reversed(rows[max(top - 2, 0) : top]):
        if _n_filled(row) == 1:
            return "".join(row)
    return ""
