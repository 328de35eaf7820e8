"""What vendors call their columns. Names are compared by `key`: lower case, letters and digits only."""

import re
from collections.abc import Iterable


def key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


#: In each group, an earlier word wins over a later one.
DATES = _words(
    "date dates mthcaldt dlycaldt caldt datadate tradedate tradingdate pricedate refdate datum fecha data "
    "dato dateff mdate datetime timestamp eom yyyymmdd yyyymm yearmonth yearmon ym monthend month period "
    "week quarter day time dt year jahr monat mois дата 日付 日期"
)
IDS = _words(
    "permno lpermno gvkey secid securityid assetid id ticker symbol tic ric isin sedol cusip code dscode "
    "asset security instrument stock fund portfolio name company firm comnam series variable industry"
)
RETURNS = _words(
    "ret mthret dlyret return returns totalreturn totret simplereturn monthlyreturn monthlyreturns "
    "dailyreturn dailyreturns weeklyreturn weeklyreturns retadj adjret trt1m mret rendite "
    "daytodaytotreturngrossdvds"
)
LOG_RETURNS = _words("logreturn logreturns logret logrets lnret lret")
ADJUSTED = _words(
    "adjclose adjustedclose adjusted closeadj adjprice adjustedprice adjprc priceadjusted totreturnind "
    "totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex ri"
)
WITHOUT_DIVIDENDS = _words("retx mthretx dlyretx")
#: CRSP writes a price with a minus sign when it is the midpoint of bid and ask.
SIGNED_PRICES = _words("prc mthprc dlyprc altprc")
CLOSES = (
    *_words(
        "close closelast closeprice closingprice pxlast last lastprice price prices prccm prccd nav "
        "schlusskurs schluss kurs zamkniecie"
    ),
    *SIGNED_PRICES,
)
FIELDS = (*RETURNS, *LOG_RETURNS, *ADJUSTED, *WITHOUT_DIVIDENDS, *CLOSES)
#: The rest of a price bar.
BAR_PARTS = _words(
    "open high low volume vol openint openinterest dividends dividend stocksplits splits capitalgains change "
    "per time pxopen pxhigh pxlow pxvolume bid ask adjopen adjhigh adjlow adjvolume divcash splitfactor "
    "dividendamount splitcoefficient vwap marketcap shrout currency otwarcie najwyzszy najnizszy wolumen"
)
ROW_COUNTERS = _words("index idx row rownames obs no nr n id x v1 unnamed0 level0")
REMARKS = _words("note notes comment comments remark remarks source")
USED_IN_LONG = frozenset((*DATES, *IDS, *FIELDS, "dlret", "cfacpr", "iid"))

FACTORS = {
    "Mkt-RF": _words("mktrf mktminusrf rmrf marketrf mktexcess marketexcess excessmarket exmkt mkt market"),
    "SMB": _words("smb"),
    "HML": _words("hml"),
    "RF": _words("rf riskfree riskfreerate rfree rfrate tbill"),
}


def first_of(words: Iterable[str], keys: list[str]) -> int | None:
    """The position of the best of these words that is among `keys`."""
    return next((keys.index(word) for word in words if word in keys), None)


def is_long_header(keys: list[str]) -> bool:
    """Beyond doubt, as no ticker is spelled like these."""
    ids = ("permno", "lpermno", "gvkey", "ticker", "symbol", "isin", "cusip")
    return all(first_of(words, keys) is not None for words in (DATES, ids, FIELDS))


def kind_of(field: str) -> str | None:
    """What the values under this heading are."""
    if field in RETURNS or field in WITHOUT_DIVIDENDS:
        return "returns"
    if field in LOG_RETURNS:
        return "log-returns"
    return "prices" if field in FIELDS else None
