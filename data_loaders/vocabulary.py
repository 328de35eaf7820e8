"""What vendors call their columns. Names are compared by `key`: lower case, letters and digits only."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations


def key(name: str) -> str:
    """Return a heading in lower case, with letters and digits only."""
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
    "permco asset security instrument stock fund portfolio name company firm comnam series variable industry "
    "股票代码 证券代码"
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
        "schlusskurs schluss kurs zamkniecie 收盘 收盘价 終値"
    ),
    *SIGNED_PRICES,
)
FIELDS = (*RETURNS, *LOG_RETURNS, *ADJUSTED, *WITHOUT_DIVIDENDS, *CLOSES)
#: The rest of a price bar.
BAR_PARTS = _words(
    "open high low volume vol openint openinterest dividends dividend stocksplits splits split splitratio "
    "div capitalgains change per time pxopen pxhigh pxlow pxvolume bid ask adjopen adjhigh adjlow adjvolume "
    "divcash splitfactor dividendamount splitcoefficient vwap marketcap shrout currency otwarcie najwyzszy "
    "najnizszy wolumen"
)
VOLUMES = _words("volume vol turnover trades openinterest oi shares quantity qty volumen umsatz wolumen")
SPLITS = _words("split splits stocksplits splitratio splitfactor splitcoefficient")
DIVIDENDS = _words("dividend dividends div divcash divamt dividendamount")
ROW_COUNTERS = _words("index idx row rownames obs no nr n id x v1 unnamed0 level0")
#: Columns that only repeat part of the date.
CALENDAR = _words("year quarter month week yyyymm yyyymmdd ym yearmonth")
REMARKS = _words("note notes comment comments remark remarks source")
#: For each price as traded: what to divide it by for splits, and to multiply it by for dividends.
ADJUSTMENTS = {
    **dict.fromkeys(("prc", "altprc"), ("cfacpr", "")),
    "mthprc": ("mthcumfacpr", ""),
    "dlyprc": ("dlycumfacpr", ""),
    "prccd": ("ajexdi", "trfd"),
    "prccm": ("ajexm", "trfm"),
}
#: The value of --column that adds CRSP's delisting returns.
WITH_DELISTINGS = "retdlret"
CAPS = _words(
    "mthcap dlycap marketcap mktcap mcap cap caps me marketvalue marketequity mktval mkvalt mv curmktcap "
    "marketcapitalization marketcapitalisation"
)
GROUPS = _words(
    "group groups sector gicssector industry class assetclass category country region currency rating"
)
WEIGHTS = _words(
    "weight weights wgt w portfolioweight weighting allocation %ofaccount %ofportfolio %oftotal %ofassets "
    "%ofnetassets %ofnav %offund %ofholdings account% portfolio% nav% share gewicht gewichtung anteil poids"
)
AMOUNTS = _words(
    "marketvalue mktval mktvalue mv currentvalue positionvalue value valuation amount exposure notional "
    "balance kurswert marktwert wert valeur valorisation marktwaarde waarde controvalore valore "
    "marknadsvärde markedsverdi wartość 市值 評価額"
)
QUANTITIES = _words("quantity qty shares units position holding contracts stück anzahl bestand quantité")
BUDGETS = _words("budget budgets riskbudget riskshare risk share weight")
SIGNALS = _words("signal score alpha forecast expectedreturn mu")
#: The day on which a row holds.
AS_OF = _words(
    "date dates asof asofdate effective effectivedate rebalancedate rebalancingdate holdingdate positiondate "
    "portfoliodate valuationdate snapshotdate month period quarter datum fecha"
)
#: The first and the last day of an asset's membership of an index.
STARTS = _words(
    "start startdate from fromdate mbrstartdt begin added dateadded add adds addition additions entry "
    "entered joined since inclusion datein in von zugang aufnahme entrée initial join enter"
)
ENDS = _words(
    "end enddate ending to todate thru through mbrenddt until removed dateremoved remove removes removal "
    "removals deleted delete deletion deletions dropped drop exit exited left exclusion dateout out bis "
    "abgang sortie leave excluded delisted"
)
#: A heading with one of these words is about something else, as Cost Value or Fiscal Year End is.
OTHER_MATTERS = _words(
    "change chg gain loss profit pnl unrealized unrealised cost book purchase acquired yield dividend "
    "earnings rank ratio growth price volume vol turnover trades interest employees founded ipo fiscal "
    "updated previous benchmark active target maturity expiry"
)
#: The name of a row that adds up the others.
TOTAL = re.compile(r"(\w+ )?(sub-? ?)?totals?( \w+){0,2}:?|sum(me)?|gesamt\w*", re.IGNORECASE)
#: The name of a row of cash.
CASH = re.compile(r"(.*[\W_])?cash([\W_].*)?|liquidität", re.IGNORECASE)
CURRENCIES = _words(
    "USD EUR GBP GBX JPY CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF RON TRY RUB ILS ZAR AED SAR HKD SGD CNY CNH "
    "TWD KRW INR IDR MYR THB PHP VND BRL MXN CLP COP ARS"
)
ACTIONS = _words("action change event changetype")
MEMBER_FLAGS = _words("member membership ismember inindex included universe flag")
_ADJUSTMENT_FACTORS = [name for pair in ADJUSTMENTS.values() for name in pair if name]
_USED_IN_LONG = frozenset((*DATES, *IDS, *FIELDS, *CAPS, *_ADJUSTMENT_FACTORS, "dlret", "iid", "shrout"))
_UNDERSTOOD = frozenset(
    (*DATES, *IDS, *FIELDS, *BAR_PARTS, *REMARKS, *CAPS, *QUANTITIES, *STARTS, *ENDS, *OTHER_MATTERS)
)

FACTORS = {
    "Mkt-RF": _words("mktrf mktminusrf rmrf marketrf mktexcess marketexcess excessmarket exmkt mkt market"),
    "SMB": _words("smb"),
    "HML": _words("hml"),
    "RF": _words("rf riskfree riskfreerate rfree rfrate tbill"),
}


def first_of(words: Iterable[str], keys: list[str]) -> int | None:
    """Return the position among `keys` of the first of `words` that is there."""
    for word in words:
        if word in keys:
            return keys.index(word)
    return None


def headed(words: Sequence[str], headings: Sequence[str]) -> list[int]:
    """Return the positions of the headings that say one of `words`, the best first.

    A heading says a word if it is that word, or else if it holds it among others, as Market Cap ($M) does,
    and none of those is about another matter. Every reader chooses its columns by this.
    """
    exact = {}
    among_others = {}
    for j, heading in enumerate(headings):
        parts = words_of(heading)
        whole = {key(heading), "".join(parts)}.intersection(words)
        other_matters = set(parts).intersection(OTHER_MATTERS).difference(words)
        if whole:
            exact[j] = min(words.index(word) for word in whole)
        elif not other_matters:
            phrases = {"".join(parts[start:stop]) for start, stop in combinations(range(len(parts) + 1), 2)}
            ranks = [words.index(word) for word in phrases.intersection(words) if len(word) > 2]
            if ranks:
                among_others[j] = min(ranks)
    return sorted(exact, key=lambda j: exact[j]) + sorted(among_others, key=lambda j: among_others[j])


def is_unknown(heading: str) -> bool:
    """Say whether a heading has no word that we understand, so that only its cells show what it holds."""
    return _UNDERSTOOD.isdisjoint([key(heading), *words_of(heading)])


def words_of(heading: str) -> list[str]:
    """Return the words of Market Cap, market_cap or MarketCap, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).casefold()
    return ["%" if part in ("pct", "percent") else part for part in re.findall(r"[^\W_]+|%", spaced)]


def useful_columns(names: Sequence[object], *asked: str | None) -> list[int] | None:
    """Return the columns that may be read, if these head a long table beyond doubt. WRDS exports sixty."""
    if len(names) > 1000:
        return None
    keys = [key(str(name)) for name in names]
    wanted = {key(name) for name in asked if name}
    ids = ("permno", "lpermno", "gvkey", "ticker", "symbol", "isin", "cusip")
    if any(first_of(words, keys) is None for words in (DATES, ids, FIELDS)):
        return None
    if not wanted <= {*keys, WITH_DELISTINGS}:
        return None
    if not wanted and first_of((*RETURNS, *LOG_RETURNS, *ADJUSTED, *ADJUSTMENTS), keys) is None:
        return None  # Any column may show the splits of a plain close.
    return [j for j, word in enumerate(keys) if word in _USED_IN_LONG or word in wanted]


def kind_of(field: str) -> str | None:
    """Return what the values under this key are: "returns", "log-returns", "prices", or None if unknown."""
    if field in RETURNS or field in WITHOUT_DIVIDENDS:
        return "returns"
    if field in LOG_RETURNS:
        return "log-returns"
    if field in FIELDS or is_adjusted(field):
        return "prices"
    return None


def is_adjusted(field: str) -> bool:
    """Say whether a key names an adjusted close, as close_adjusted does, perhaps with an explanation."""
    said = re.search(r"(?<!un)(?<!non)adj.*(?:clos|price)|(?:clos|price).*(?<!un)(?<!non)(?<!not)adj", field)
    return bool(said) and not re.search(r"open|high|low|fact|pre(?:v|clos)", field[:20])
