import bz2
import gzip
import io
import lzma
import zipfile

import pytest
import xlwt

from data_loaders import DataError, limits, load_returns
from tests.data_loaders.samples import (
    DAILY,
    FILES,
    MONTHLY,
    assert_same,
    bars,
    changed,
    prices,
    rows_of,
    tidy,
    warns,
    workbook,
)

TEXT = MONTHLY.to_csv()
PRICES = prices(MONTHLY)


def written(method, frame, **options):
    getattr(frame, method)(stream := io.BytesIO(), **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(TEXT.encode(), 1),
        written("to_feather", MONTHLY.reset_index()),
        written("to_stata", MONTHLY, convert_dates={"Date": "td"}, version=114),
        written("to_stata", tidy(MONTHLY), convert_dates={"date": "tm"}, version=118, write_index=False),
    ],
    ids=["bzip2 at level 1", "feather", "old stata", "stata in months"],
)
def test_binary_formats(read, content):
    assert_same(read(content), MONTHLY)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "R data file"),
        (b"RDX3\nX\n\0\0\0\3", "R data file"),
        (written("to_pickle", MONTHLY), "is a pickle"),
        (written("to_stata", MONTHLY)[:600], "damaged or cut short"),
    ],
    ids=["rds", "rdata", "pickle", "cut"],
)
def test_binary_files_that_are_not_read_are_named(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


def test_a_sas_transport_file_keeps_its_zero():
    panel = load_returns(FILES / "transport.xpt")
    assert_same(panel, changed(MONTHLY, 0, 0, 0.0))
    assert panel.returns.iloc[0, 0] == 0


def test_an_archive_from_windows_may_have_backslashes(read):
    files = {f"prices\\{name}.csv": bars(PRICES[name]).to_csv() for name in PRICES}
    assert_same(read(zipped(files)), MONTHLY)


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def old_workbook(frame):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("Returns"), xlwt.easyxf(num_format_str="D-MMM-YY")
    for i, row in enumerate(rows_of(frame)):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[as_date] * (i > 0 and j == 0))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def european(value):
    return f"{value:,.8f}".translate(str.maketrans(",.", ".,"))


SAME = {
    "tabs": MONTHLY.to_csv(sep="\t"),
    "spaces without a corner": MONTHLY.to_csv(sep=" ", index_label=False),
    "declared separator": "sep=|\n" + MONTHLY.to_csv(sep="|"),
    "quoted decimal commas": MONTHLY.to_csv(decimal=","),
    "european thousands": (100 * PRICES).map(european).to_csv(sep=";", date_format="%d.%m.%Y"),
    "european percent": (100 * MONTHLY).to_csv(sep=";", decimal=",", float_format="%.4f %%"),
    "dollars": (100 * PRICES).to_csv(float_format="${:,.7f}".format),
    "brackets": MONTHLY.to_csv(float_format=lambda x: f"({-x:f})" if x < 0 else f"{x:f}"),
    "unicode minus": TEXT.replace(",-", ",\u2212"),
    "full width": TEXT.replace("0.", "\uff10\uff0e"),
    "old mac line ends": MONTHLY.to_csv(lineterminator="\r"),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip": zipped({"a/returns.csv": TEXT, "__MACOSX/._returns.csv": "x", "README.txt": "Hello"}),
    "parquet": MONTHLY.to_parquet(),
    "parquet of periods": MONTHLY.to_period().to_parquet(),
    "long parquet": tidy(MONTHLY).to_parquet(),
    "xls": old_workbook(MONTHLY),
    "cover sheet": workbook(Info=[["Exported", MONTHLY.index[-1]], ["Rows", 48]], Data=MONTHLY),
    "a sheet an asset": workbook(**{name: bars(PRICES[name]) for name in PRICES}),
    "a zip member an asset": zipped({f"{name}.csv": bars(PRICES[name]).to_csv() for name in PRICES}),
}


@pytest.mark.parametrize("form", SAME)
def test_formats_are_told_by_content(read, form):
    assert_same(read(SAME[form]), MONTHLY)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Société") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        ("cp1251", "Газпром"),
        ("cp932", "トヨタ自動車"),
    ],
)
def test_encodings(read, encoding, name):
    frame = MONTHLY.rename(columns={"ALFA": name})
    panel = read(frame.to_csv().encode(encoding))
    assert_same(panel, frame)
    assert warns(panel, "--encoding") == encoding.startswith("cp")


def test_padding_does_not_hide_a_code_page(read):
    frame = MONTHLY.rename(columns={"ALFA": "Société"})
    assert_same(read(frame.to_csv().encode("cp1252") + bytes(3)), frame)


def test_a_mark_that_may_set_off_thousands(read):
    table = prices(MONTHLY, 900).round().astype(int).map("{:,}".format)
    with pytest.raises(DataError, match="--decimal point or comma"):
        read(table.to_csv())
    assert_same(read(table.to_csv(), decimal="point"), MONTHLY, tolerance=3e-3)
    assert_same(read(PRICES.to_csv(sep=";", decimal=",", float_format="%.3f")), MONTHLY, tolerance=1e-4)


def test_the_first_sheet_is_read_with_a_warning_and_another_can_be_picked(read):
    book = workbook(Monthly=MONTHLY, Daily=DAILY)
    assert warns(read(book), '2 "Daily"')
    assert_same(read(book, table="daily"), DAILY)


def test_a_folder_names_the_files_that_it_does_not_read(write):
    for name in PRICES:
        write(PRICES[name].rename("Close").to_csv(), f"bars/{name}.csv")
    panel = load_returns(write("Date,Close\n", "bars/GONE.csv").parent)
    assert_same(panel, MONTHLY)
    assert warns(panel, "GONE.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,A,B\n", "header but no rows"),
        ("<!DOCTYPE html><html>", "web page"),
        ('{"a": 1}', "JSON"),
        (MONTHLY.to_csv(header=False), "no header"),
        (TEXT[:-14], "row 49 has 4 cells"),
        (TEXT.replace("2016-01-31,", '2016-01-31,"'), "row 14"),
        (gzip.compress(TEXT.encode())[:-30], "cut short"),
        (MONTHLY.to_parquet()[:-30], "cut short"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "--table"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "file",
)
def test_what_is_no_table_is_refused_with_its_cause(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options", [{"unit": "percent"}, {"units": "bps"}, {"separator": "ab"}, {"encoding": "klingon"}]
)
def test_a_wrong_option_is_named(read, options):
    with pytest.raises(DataError, match=next(iter(options))):
        read(TEXT, **options)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(read, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(DataError, match=r"too large.*the limit is 4"):
        read(pack(TEXT.encode()))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_an_archive_that_swells_is_refused(read, pack):
    with pytest.raises(DataError, match="200 times its size"):
        read(pack(bytes(34 * 2**20)))
