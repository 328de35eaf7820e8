"""Joining factors to returns, and the French library on a loopback server."""

import io
import os
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from data_loaders import DataError, load_factors, load_returns
from tests.data_loaders.samples import (
    ANNUAL,
    DAILY,
    MONTHLY,
    assert_same,
    changed,
    french_file,
    french_table,
    returns,
    warns,
)

LIKE = load_returns(MONTHLY)
OLD = changed(returns(200, start="1950-01"), 0, 1, np.nan)


def factors(frame):
    return frame.set_axis(["Mkt-RF", "SMB", "HML", "RF"], axis=1).assign(RF=0.0001)


FACTORS = factors(returns(72, seed=1, start="2014-01"))


@pytest.mark.parametrize(
    "source",
    [
        FACTORS,
        100 * FACTORS.to_period(),
        FACTORS.to_period().to_timestamp(),
        FACTORS.set_axis(["mktrf", "smb", "hml", "rf"], axis=1).iloc[::-1, ::-1].assign(umd=0.01),
    ],
    ids=["month ends", "percent periods", "month starts", "wrds"],
)
def test_factors_join_on_the_month(source):
    assert_same(load_factors(source, LIKE), FACTORS["2015":"2018"])


def test_daily_factors_compound_with_the_market_apart_from_the_bill():
    daily = factors(returns(1100, freq="B", volatility=0.01))
    january = daily.loc["2015-01"]
    bill = np.prod(1 + january["RF"])
    market = np.prod(1 + january["Mkt-RF"] + january["RF"])
    first = load_factors(daily, LIKE).returns.iloc[0]
    np.testing.assert_allclose(first[["Mkt-RF", "RF"]], [market - bill, bill - 1])


@pytest.mark.parametrize(
    ("source", "like", "message"),
    [
        (FACTORS[:"2018-06"], MONTHLY, "Give --end 2018-06"),
        (changed(FACTORS, 14, 1, np.nan), MONTHLY, r"2015-03 \(SMB\)"),
        (FACTORS, DAILY, "--frequency monthly"),
        (MONTHLY, MONTHLY, "no column Mkt-RF"),
        (FACTORS.assign(RF=0.04), MONTHLY, "yearly rate.*--factor-units"),
    ],
    ids=["short", "gap", "coarse", "unnamed", "yearly rate"],
)
def test_factors_that_do_not_fit_are_refused(source, like, message):
    with pytest.raises(DataError, match=message):
        load_factors(source, load_returns(like))


def french_zip(*tables):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("table.CSV", french_file(*tables))
    return stream.getvalue()


@pytest.fixture
def library(write, monkeypatch):
    """The folder that the server serves."""
    annual = " Annual Factors: January-December\r\n" + french_table(factors(ANNUAL), "%Y")
    write(french_zip(french_table(FACTORS, "%Y%m"), annual), "site/F-F_Research_Data_Factors_CSV.zip")
    write(french_zip(french_table(factors(DAILY), "%Y%m%d")), "site/F-F_Research_Data_Factors_daily_CSV.zip")
    write("<html>Log in to the network</html>", "site/Login_CSV.zip")
    folder = write(french_zip(french_table(OLD, "%Y%m")), "site/Industries_CSV.zip").parent
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("COVBENCH_FRENCH_URL", f"http://127.0.0.1:{server.server_port}")
        yield folder
        server.shutdown()


def test_a_download_has_the_whole_history_in_decimals_and_is_cached(library, tmp_path):
    assert_same(load_returns("french:Industries"), OLD)
    (library / "Industries_CSV.zip").unlink()
    again = load_returns("french:Industries")
    assert_same(again, OLD)
    assert not again.warnings
    os.utime(tmp_path / "cache" / "french" / "Industries_CSV.zip", (10**9, 10**9))
    assert warns(load_returns("french:Industries"), "copy saved on 2001")


def test_a_name_may_have_brackets(library):
    (library / "Industries_CSV.zip").rename(library / "6_Portfolios_ME_OP_(2x3)_CSV.zip")
    assert_same(load_returns("french:6_Portfolios_ME_OP_(2x3)"), OLD)


def test_french_factors_follow_the_frequency_of_the_returns(library):
    monthly = load_factors("french", LIKE)
    assert_same(monthly, FACTORS["2015":"2018"])
    assert not monthly.warnings
    assert_same(load_factors("french", load_returns(DAILY)), factors(DAILY))


@pytest.mark.parametrize(
    ("name", "message"), [("Login", "web page"), ("Absent", "has no file Absent"), ("a/b", "is not a name")]
)
def test_a_failed_download_is_explained_and_not_cached(library, tmp_path, name, message):
    with pytest.raises(DataError, match=message):
        load_returns(f"french:{name}")
    assert not (tmp_path / "cache").exists()


def test_offline():
    with pytest.raises(DataError, match=r"cannot be reached.*offline.*Industries_CSV.zip"):
        load_returns("french:Industries")
