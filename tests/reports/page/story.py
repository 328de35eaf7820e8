"""A made-up outline about one portfolio, with a part of every form that a study's ranking does not need."""

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, SignedMap, Strip, Strips, Table, Tile, Tiles, Written
from reports.parts.outline import Outline, Section
from reports.parts.pens import BLUE, GREY, INK, RED, Pen, series_pens
from reports.parts.scales import Axis, days
from reports.results.columns import Column
from reports.text.formats import percent, short
from reports.text.sentences import Verdict

DATES = pd.bdate_range("2011-01-03", periods=3000)
RETURNS = pd.DataFrame(
    np.random.default_rng(1).normal(0.0004, 0.01, (len(DATES), 2)), DATES, ["portfolio", "benchmark"]
)
GROWTH = (1 + RETURNS).cumprod()
YEARS = (1 + RETURNS).groupby(DATES.year).prod() - 1
WEIGHTS = pd.DataFrame(
    {"<b>Bonds": [0.5, 0.7, 0.9], "Shares": [0.6, 0.2, -0.1], "Gold": [-0.1, 0.1, -0.2]}, DATES[[0, 1500, -1]]
)
VAR = 0.025
PENS = {"portfolio": Pen("portfolio", BLUE), "benchmark": Pen("benchmark", INK)}
TIME = Axis(dates=True)
SHARE = Axis(percent=True)


def growth():
    lines = [Line(pen, days(DATES), GROWTH[name].to_numpy()) for name, pen in PENS.items()]
    y = Axis("Value", log=True)
    return Lines("growth", "Growth of 1", lines=lines, x=TIME, y=y, reference=1, thinned=False)


def drawdown():
    falls = GROWTH / GROWTH.cummax() - 1
    lines = [
        Line(PENS["portfolio"], days(DATES), falls["portfolio"].to_numpy(), form="area"),
        Line(PENS["benchmark"], days(DATES), falls["benchmark"].to_numpy()),
    ]
    return Lines("drawdown", "Drawdown", lines=lines, x=TIME, y=SHARE)


def weights():
    lines = [
        Line(pen, days(WEIGHTS.index), WEIGHTS[name].to_numpy(), form="area")
        for name, pen in series_pens(WEIGHTS).items()
    ]
    return Lines("weights", "Weights", lines=lines, x=TIME, y=SHARE)


def years():
    places = np.arange(len(YEARS))
    lines = [Line(pen, places, YEARS[name].to_numpy(), form="bars") for name, pen in PENS.items()]
    x = Axis(stops=range(len(YEARS)), names=[str(year) for year in YEARS.index])
    return Lines("years", "Returns by year", lines=lines, x=x, y=SHARE)


def value_at_risk():
    results = RETURNS["portfolio"]
    beyond = results[results < -VAR]
    lines = [
        Line(Pen("exception", RED), days(beyond.index), beyond.to_numpy(), form="marks"),
        Line(Pen("VaR", BLUE), days(DATES), np.full(len(DATES), -VAR)),
        Line(Pen("result", GREY), days(DATES), results.to_numpy(), form="bars"),
    ]
    return Lines("var", "Results against VaR", lines=lines, x=TIME, y=SHARE, thinned=False)


def frontier():
    tips = ["penalty=0", "penalty=0.1", "penalty=1"]
    line = Line(Pen("lw", BLUE, key="e0"), np.array([0.4, 0.2, 0.05]), np.array([0.1, 0.11, 0.13]), tips=tips)
    x = Axis("Turnover", percent=True)
    return Lines("frontier", "Risk against turnover", lines=[line], x=x, y=SHARE, dots=True)


def months():
    monthly = (1 + RETURNS["portfolio"]).groupby([DATES.year, DATES.month]).prod().unstack() - 1
    columns = [Column(str(month), f"M{month}", percent(1)) for month in monthly.columns]
    rows = [
        {"name": str(year), "year": YEARS.loc[year, "portfolio"], **monthly.loc[year].rename(str)}
        for year in monthly.index
    ]
    shown = [Column("name", "Year"), *columns, Column("year", "Whole year", percent(1))]
    return SignedMap("months", "Returns by month", place="wide", columns=shown, rows=rows, apart=["year"])


def contributions():
    shares = {"Bonds": 0.031, "Gold": -0.012}
    rows = [Strip(Pen(name, BLUE), percent(1)(share), bar=(0, share)) for name, share in shares.items()]
    return Strips("shares", "Contributions", rows=rows, axis=Axis("Return", percent=True), reference=0)


def measures():
    rows = [{"name": "CAGR", "value": Written(0.0512, "5.1%")}, {"name": "SR", "value": Written(0.6, "0.60")}]
    columns = [Column("name", "Measure"), Column("value", "Portfolio", short)]
    return Table("measures", "Measures", columns=columns, rows=rows, remark="No rate was given.")


def story():
    tiles = Tiles("key", "", tiles=[Tile("Growth a year", "5.1%", "benchmark 6.1%"), Tile("SD", "15.9%")])
    charts = [drawdown(), weights(), years(), value_at_risk(), frontier(), contributions()]
    body = [Section("Charts", charts), lambda: Section("Tables", [months(), measures()], anchor="tables")]
    verdict = Verdict(["It grew."], [], {})
    main = growth()
    return Outline("One portfolio", verdict, [], [], body, {}, "", {}, main=main, opening=[tiles, main])
