"""The real panels of docs/league.md and docs/adaptive.md, and the years that may set a constant."""

from pathlib import Path
from typing import Any, NamedTuple


class Panel(NamedTuple):
    """A file of returns or prices, and how the leagues use it."""

    file: str
    #: The last year out of sample on which variants of `adaptive` were compared. Later years only confirm.
    #: None if the whole panel was held back.
    chosen_until: int | None
    #: Keywords of `covbench.compare`.
    options: dict[str, Any]

    def keywords(self, folder: Path) -> dict[str, Any]:
        """Return the keywords of `covbench.compare` for this panel, with the files in `folder`."""
        files = {name: folder / self.options[name] for name in ("factors", "caps") if name in self.options}
        return {"data": folder / self.file} | self.options | files


MONTHLY = {"factors": "ff3_monthly.csv"}
DAILY = {"factors": "ff3_daily.csv"}
#: These were at hand when `adaptive`, `blend` and `cascade` were designed.
PANELS = {
    "us200": Panel("us200_monthly_1986_2017.csv", 2003, MONTHLY | {"sizes": 100, "subsets": 4}),
    "us1168": Panel("us1168_monthly_1963_1992_gaps.csv", 1980, MONTHLY | {"sizes": 100, "subsets": 4}),
    "industries": Panel("ff49_industries_monthly.csv", 1999, MONTHLY | {"start": "1969-07"}),
    "us471": Panel("us471_daily_2015_2020.csv", None, DAILY | {"sizes": 100, "subsets": 3}),
    "members": Panel("us638_members_daily_prices.csv", 2015, DAILY | {"sizes": 100, "subsets": 3}),
    "dow": Panel("dow30_daily_prices.csv", 1995, {"start": "1975"}),
    "europe": Panel("europe508_monthly_prices.csv", 2013, {"caps": "europe508_caps.csv", "largest": 100}),
    "hong-kong": Panel("hk50_daily_prices.csv", 2009, {}),
    "japan": Panel("jp225_weekly_prices.csv", None, {"benchmark": "Index", "sizes": 50, "subsets": 5}),
    "nasdaq": Panel("nasdaq2196_weekly_prices.csv", None, {"sizes": 100, "subsets": 5}),
    "world": Panel("world11_daily_prices.csv", 2004, {}),
    "funds": Panel("etf69_daily_prices.csv", 2012, {}),
    "futures": Panel("futures_daily.csv", 2003, {}),
}
#: These played no part in the design of any estimator. Measure on them, and choose nothing by them.
UNSEEN = {
    "india": Panel("india_daily_prices.csv", None, {}),
    "canada": Panel("canada_daily_prices.csv", None, {}),
    "brazil": Panel("brazil_daily_prices.csv", None, {}),
    "taiwan": Panel("taiwan_daily_prices.csv", None, {}),
    "bonds": Panel("cad_bonds_daily.csv", None, {}),
    "long-short": Panel("predictors_monthly.csv", None, {}),
}
#: A large panel with all its assets, where the first 13 hold at most 100.
WHOLE = {"us471-all": Panel("us471_daily_2015_2020.csv", None, DAILY)}
#: Beside the league: the ECB's reference rates, pegged currencies among them, and a second set of Dow stocks.
OTHERS = {
    "currencies": Panel("eurofxref-hist.csv", 2012, {}),
    "dow-2006": Panel("dow30_realised_daily.csv", None, {}),
}
