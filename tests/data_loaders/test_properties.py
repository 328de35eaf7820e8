"""Random panels in random layouts come back as they were, and damaged files never crash the reader."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from data_loaders import DataError
from tests.data_loaders.samples import (
    FILES,
    MONTHLY,
    assert_same,
    french_file,
    french_table,
    prices,
    returns,
    tidy,
    yfinance,
)

SPELLINGS = ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y", "%b %d, %Y"]
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ",")]
TOKENS = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"-",
    b".",
    b"%",
    b" ",
    b"e999",
    b"\xff",
    b"\n\n",
    b"2016",
    b"'",
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_panel(rng):
    """What to write, with one asset that lists late and one that delists; and the returns that it means."""
    freq, volatility = pick(rng, [("B", 0.015), ("W-FRI", 0.03), ("ME", 0.06), ("QE", 0.1)])
    frame = returns(rng.integers(25, 70), rng.integers(3, 7), freq, volatility, rng, "1995-03-01")
    late, early = rng.integers(0, 10, 2)
    table = pick(rng, [frame.copy(), (100 * frame).round(4), prices(frame, pick(rng, [0.5, 30.0, 4000.0]))])
    for each in (frame, table):
        each.iloc[:late, 1] = each.iloc[len(each) - early :, 2] = np.nan
    return table, frame


def random_file(rng, table):
    table = table.iloc[pick(rng, [slice(None), slice(None, None, -1), rng.permutation(len(table))])]
    table = table.set_axis(table.index.strftime(pick(rng, SPELLINGS)))
    shaped, index = pick(
        rng,
        [
            (table, True),
            (table.reset_index(), True),
            (table.T, True),
            (tidy(table, ("date", "id", "value")), False),
        ],
    )
    separator, decimal = pick(rng, DIALECTS)
    text = shaped.to_csv(
        index=index, sep=separator, decimal=decimal, na_rep=pick(rng, ["", "NA", "#N/A", "."])
    )
    text = pick(rng, ["", "My assets\n\n"]) + text + pick(rng, ["", "\n", "\nSource: the vendor\n"])
    data = text.replace("\n", pick(rng, ["\n", "\r\n"])).encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))
    return pick(rng, [data, gzip.compress(data)])


@pytest.mark.parametrize("seed", range(200))
def test_a_random_panel_in_a_random_layout_comes_back(read, seed):
    rng = np.random.default_rng(seed)
    table, expected = random_panel(rng)
    assert_same(read(random_file(rng, table)), expected)


def mangled(rng, data):
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(min(len(data), pick(rng, [80, len(data)])) + 1)
        piece = pick(rng, [b"", pick(rng, TOKENS), rng.bytes(rng.integers(1, 4)), data[at // 2 : at]])
        data = data[:at] + piece + data[at + pick(rng, [0, 1, len(piece), 30, len(data)]) :]
    return data


def mangled_inside(rng, data):
    """A workbook that is a sound zip, with a damaged part."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, mangled(rng, old.read(name)) if "sheet1" in name else old.read(name))
    return stream.getvalue()


ORIGINALS = {
    **{path.name: path.read_bytes() for path in [*FILES.glob("*.csv"), *FILES.glob("same/*.*")]},
    "french": french_file(french_table(MONTHLY, "%Y%m"), french_table(MONTHLY, "%Y%m")).encode(),
    "rows": MONTHLY.T.to_csv().encode(),
    "parquet": yfinance(MONTHLY).to_parquet(),
    "gzip": gzip.compress(MONTHLY.to_csv().encode(), mtime=0),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", sorted(ORIGINALS))
def test_mangled_bytes_give_a_sound_panel_or_the_clear_error(read, name):
    is_workbook = name.endswith("xlsx")
    for seed in range(8 if is_workbook else 40):
        damage = mangled_inside if is_workbook and seed % 2 else mangled
        try:
            panel = read(damage(np.random.default_rng(seed), ORIGINALS[name]))
        except DataError as error:
            assert str(error).startswith("data.csv") and str(error).isprintable()
            continue
        table = panel.returns
        assert table.index.is_monotonic_increasing and table.index.is_unique and table.columns.is_unique
        assert not (np.isinf(table) | (table < -1)).any(axis=None)
        assert all(text.isprintable() for _, text in panel.account)
