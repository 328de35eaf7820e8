"""The heading, format and meaning of each column that a report shows."""

from typing import NamedTuple

from reports.results.rows import STANDINGS
from reports.text.formats import Format, count, day, decimal, percent, signed, signed_percent
from strategies.aims import AIMS, Aim


class Column(NamedTuple):
    """One column of a table that is shown."""

    key: str
    heading: str
    write: Format = str
    #: For the key under the table.
    meaning: str = ""
    #: A heading above the heading, shared with the neighbours that have the same one.
    group: str = ""
    #: For a column of text that does not sort alphabetically: its values, in their order.
    order: tuple[str, ...] = ()

    @property
    def is_text(self) -> bool:
        return self.write in (str, day)


def _of_aim(aim: Aim) -> Column:
    write = percent(aim.decimals) if aim.is_percent else decimal(aim.decimals)
    return Column(aim.key, aim.heading, write, aim.meaning)


_GLOSSARY = [
    *map(_of_aim, AIMS.values()),
    Column("size", "N", count),
    Column("rank", "Rank", count),
    Column("estimator", "Estimator"),
    Column("strategy", "Strategy"),
    Column("status", "Status"),
    Column("note", "Note"),
    Column(
        "realised_ir",
        "Realised IR",
        decimal(2),
        "the one that it really had (without a benchmark, the Sharpe ratio)",
    ),
    Column("predicted_risk", "Predicted risk", percent(2), "the SD a year that its own matrix forecast"),
    Column("realised_risk", "Realised risk", percent(2), "the SD a year that followed, before costs"),
    Column("beta", "Beta", decimal(2), "how far it moves with a move of 1 in the benchmark"),
    Column("to_baseline", "vs baseline", signed_percent),
    Column("gap_to_baseline", "vs baseline", signed),
    Column(
        "standing",
        "Standing",
        meaning="worse if another row is significantly better; as good if shown to be close to the best",
        order=STANDINGS,
    ),
    Column("AV", "Mean return", percent(2), "the average return a year, over cash if a rate was given"),
    Column("CE", "Certainty equivalent", percent(2), "the mean return less a penalty for variance, a year"),
    Column("max_drawdown", "Max drawdown", percent(1), "the deepest fall from a peak"),
    Column(
        "turnover", "Turnover", percent(1), "purchases plus sales at a rebalancing, as a share of capital"
    ),
    Column("cost", "Cost", percent(2), "trading costs and fees, a year"),
    Column("leverage", "Gross leverage", decimal(2), "the sum of the absolute weights"),
    Column("w_min", "Min weight", percent(2), "the smallest weight on a date, averaged over dates"),
    Column("w_max", "Max weight", percent(2), "the largest weight on a date, averaged over dates"),
    Column("w_sd", "SD of weights", percent(2), "their standard deviation across assets"),
    Column("w_mad", "MAD of weights", percent(2), "their mean absolute deviation from the mean"),
    Column("short_share", "Short positions", percent(0), "the share of positions that are short"),
    Column(
        "effective_n",
        "Effective N",
        decimal(1),
        "the number of equal positions that would be as concentrated (short positions can take it below 1)",
    ),
    Column("held_min_weight", "Lowest weight", percent(1)),
    Column("held_max_weight", "Highest weight", percent(1)),
    Column("held_max_turnover", "Highest turnover", percent(1)),
    Column("held_max_leverage", "Highest leverage", decimal(2)),
    Column("capped_share", "Capped", percent(0), "the rebalancings at which --max-leverage cut the scale"),
    Column("limited_share", "Limited", percent(0), "those at which a limit changed the scaled portfolio"),
    Column("alpha", "Alpha", percent(2), "the return a year that the factors do not explain"),
    Column("beta_Mkt-RF", "Market beta", decimal(2)),
    Column("beta_SMB", "SMB beta", decimal(2)),
    Column("beta_HML", "HML beta", decimal(2)),
    Column("kind", "Event"),
    Column("events", "Count", count),
    Column("subsets", "Subsets", count),
    Column("first", "First", day),
    Column("last", "Last", day),
    Column("cause", "Cause"),
]
COLUMNS = {column.key: column for column in _GLOSSARY}


def columns(keys: str) -> list[Column]:
    """Return the columns whose keys are given, with spaces between them."""
    return [COLUMNS[key] for key in keys.split()]
