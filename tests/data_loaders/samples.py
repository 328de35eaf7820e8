"""Seeded panels, and the shapes that vendors give them."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

FILES = Path(__file__).parent / "files"
NAMES = ["ALFA", "BRAV", "CHAR", "DELT", "ECHO", "FOXT"]


def returns(n_periods=48, n_assets=4, freq="ME", volatility=0.05, seed=0, start="2015-01-01"):
    values = np.random.default_rng(seed).normal(0, volatility, (n_periods, n_assets)).round(6)
    index = pd.date_range(start, periods=n_periods, freq=freq, name="Date")
    return pd.DataFrame(values, index, NAMES[:n_assets])


MONTHLY = returns()
DAILY = returns(120, freq="B", volatility=0.012)
WEEKLY = returns(60, freq="W-FRI", volatility=0.025)
QUARTERLY = returns(30, freq="QE", volatility=0.08)
ANNUAL = returns(30, freq="YE", volatility=0.18, start="1980")


def prices(frame, first=50.0):
    start = pd.DataFrame(first, [frame.index[0] - frame.index.freq], frame.columns)
    return pd.concat([start, first * (1 + frame).cumprod()]).rename_axis("Date")


def dated(frame, dates, name="date"):
    return frame.set_axis(pd.Index(list(dates), name=name))


def changed(frame, row, column, value):
    frame = frame.astype(object) if isinstance(value, str) else frame.copy()
    frame.iloc[row, column] = value
    return frame


def tidy(frame, names=("date", "ticker", "ret")):
    return frame.rename_axis("date").reset_index().melt("date").set_axis(list(names), axis=1)


def bars(price, adjusted=True):
    """The close drifts away from the adjusted close, as dividends make it."""
    close = price * np.linspace(1.2, 1, len(price)) if adjusted else price
    table = pd.DataFrame({"Open": close * 1.01, "High": close * 1.1, "Low": close * 0.9, "Close": close})
    return table.assign(**({"Adj Close": price} if adjusted else {}), Volume=10**6)


def yfinance(frame, adjusted=True):
    table = prices(frame)
    return pd.concat({name: bars(table[name], adjusted) for name in table}, axis=1, names=["Ticker", "Price"])


def french_table(frame, spelling, separator=","):
    lines = [separator.join(["", *(f"{name:<6}" for name in frame)])]
    for date, row in zip(frame.index, (100 * frame).fillna(-99.99).to_numpy(), strict=True):
        lines.append(separator.join([f"{date:{spelling}}".rjust(6), *(f"{value:9.4f}" for value in row)]))
    return "\r\n".join(lines) + "\r\n"


def french_file(*tables):
    preamble = "This file was created using the 202312 CRSP database.\r\nMissing data are -99.99 or -999.\r\n"
    return "\r\n".join([preamble, *tables, "Copyright 2023 Kenneth R. French\r\n"])


def workbook(**sheets):
    """Each sheet is a DataFrame or a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows_of(rows) if isinstance(rows, pd.DataFrame) else rows:
            sheet.append(list(row))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def rows_of(frame):
    cells = frame.reset_index().astype(object)
    return [list(cells.columns), *cells.where(cells.notna(), None).to_numpy().tolist()]


def assert_same(panel, expected, names=None, tolerance=1e-8):
    assert list(panel.returns.columns) == list(expected.columns if names is None else names)
    assert list(panel.returns.index) == list(expected.index)
    np.testing.assert_allclose(panel.returns, expected, rtol=0, atol=tolerance)


def warns(panel, words):
    return any(words in warning for warning in panel.warnings)
