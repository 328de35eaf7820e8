"""A stored model reads the same in every layout that vendors, MATLAB and NumPy give it."""

import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from data_loaders import DataError
from data_loaders.models.load import load_models

ASSETS = ["VAR", "SD", "Żabka", "DAY"]
FACTORS = ["market", "size", "value"]
DAYS = ["2022-04-29", "2022-05-31"]
RNG = np.random.default_rng(0)
X = RNG.normal(size=(2, 4, 3)).round(3) * [[1, 1, 1], [1, 0, 1], [1, 1, 0], [1, 1, 1]]
F = np.array([[4, 1, 0], [1, 3, -1], [0, -1, 2]]) * np.array([0.01, 0.02])[:, None, None]
SD = RNG.uniform(0.1, 0.3, (2, 4)).round(3)
DENSE = X @ F @ X.mT + np.eye(4) * SD[:, None, :] ** 2


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def dense(source, assets=ASSETS):
    models = load_models(source, assets)
    assert models.assets == assets
    assert models.dates.astype(str).tolist() == DAYS
    if models.specific is None:
        return models.values
    return models.values @ models.values.mT + np.eye(len(assets)) * models.specific[:, None, :]


def long(matrix, down, across, headings):
    rows = [(a, b, matrix[i, j]) for i, a in enumerate(down) for j, b in enumerate(across)]
    return pd.DataFrame(rows, columns=headings)


def wide(matrix, down, across, heading):
    return pd.DataFrame(matrix, pd.Index(down, name=heading), across).reset_index()


EXPOSURES = {
    "wide": lambda k: wide(X[k], ASSETS, FACTORS, "Id").assign(Name="A company"),
    "long": lambda k: long(X[k], ASSETS, FACTORS, ["Id", "Factor", "Exposure"]).query("Exposure != 0"),
    "long, factors first": lambda k: long(X[k].T, FACTORS, ASSETS, ["f", "a", "x"]),
    "assets on top": lambda k: wide(X[k].T, FACTORS, ASSETS, "factor"),
}
COVARIANCES = {
    "wide": lambda k: wide(F[k], FACTORS, FACTORS, "factor"),
    "long": lambda k: long(F[k], FACTORS, FACTORS, ["F1", "F2", "VarCovar"]).query("F1 <= F2"),
}
SPECIFICS = {
    "long": lambda k: pd.DataFrame({"Id": ASSETS, "TotalRisk%": 1.0, "SpecRisk%": SD[k]}),
    "variances": lambda k: pd.DataFrame({"ticker": ASSETS, "Idio Var": SD[k] ** 2}),
    "wide": lambda k: pd.DataFrame([SD[k]], columns=ASSETS),
}


def write(table, name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(name, index=False)


@pytest.mark.parametrize("dating", ["first column", "last column", "file", "ending", "folder"])
@pytest.mark.parametrize(
    ("exposures", "covariance", "specific"),
    [
        ("wide", "long", "wide"),
        ("long", "wide", "long"),
        ("long, factors first", "long", "variances"),
        ("assets on top", "wide", "wide"),
    ],
)
def test_each_part_may_be_long_or_wide_and_dated_anywhere(exposures, covariance, specific, dating):
    parts = {
        "M_Exposures": EXPOSURES[exposures],
        "M_FactorCov": COVARIANCES[covariance],
        "M_SpecificRisk": SPECIFICS[specific],
    }
    for name, make in parts.items():
        if dating == "first column":
            tables = pd.concat({day: make(k) for k, day in enumerate(DAYS)}, names=["date"])
            write(tables.reset_index("date"), f"m/{name}.csv")
        elif dating == "last column":
            write(pd.concat([make(k).assign(DataDate=day) for k, day in enumerate(DAYS)]), f"m/{name}.csv")
        else:
            for k, day in enumerate(DAYS):
                places = {
                    "file": f"m/{name}_{day}.csv",
                    "ending": f"m/{name}.{day.replace('-', '')}",
                    "folder": f"m/{day}/{name}.csv",
                }
                write(make(k), places[dating])
    write(pd.DataFrame({"factor": FACTORS, "return": 0.01}), "m/M_Factor_Returns_2022-05-31.csv")
    np.testing.assert_allclose(dense("m"), DENSE, atol=1e-12)


def test_the_specific_risk_may_stand_beside_the_exposures_and_a_remark_may_end_a_file():
    for k, day in enumerate(DAYS):
        write(EXPOSURES["wide"](k).assign(SRISK=SD[k]), f"m/{day}.exp")
        text = COVARIANCES["long"](k).to_csv(index=False, sep="|")
        Path(f"m/{day}.cov").write_text(f"!Model M\n!{text}[End of File]\n")
    np.testing.assert_allclose(dense("m"), DENSE, atol=1e-12)


def test_wide_specific_risks_must_say_what_they_are():
    tables = {"exposures": EXPOSURES["wide"], "factor_covariance": COVARIANCES["wide"]}
    tables["specific"] = SPECIFICS["wide"]
    with pytest.raises(DataError, match="Name it specific_variance or specific_sd"):
        load_models({name: make(0).assign(date=DAYS[0]) for name, make in tables.items()}, ASSETS)


def test_a_part_that_is_given_twice_for_a_date_is_refused():
    for name in ("a_exposures", "b_exposures"):
        write(EXPOSURES["wide"](0), f"m/{DAYS[0]}/{name}.csv")
    write(COVARIANCES["wide"](0), f"m/{DAYS[0]}/cov.csv")
    write(SPECIFICS["long"](0), f"m/{DAYS[0]}/specific.csv")
    with pytest.raises(DataError, match=r"a_exposures.csv and .*b_exposures.csv give the same part"):
        load_models("m", ASSETS)


@pytest.mark.parametrize("assets", [ASSETS, ["10001", "10002", "14593", "200102"]])
@pytest.mark.parametrize("layout", ["square", "bare square", "pairs"])
def test_a_matrix_takes_its_date_from_its_name_or_is_refused(layout, assets):
    for k, day in enumerate(DAYS):
        tables = {
            "square": wide(DENSE[k], assets, assets, ""),
            "bare square": pd.DataFrame(DENSE[k], columns=assets),
            "pairs": long(DENSE[k], assets, assets, ["asset", "other", "covariance"]),
        }
        write(tables[layout], f"m/resid_cov_{day}.csv")
    np.testing.assert_allclose(dense("m", assets), DENSE)
    single = load_models(f"m/resid_cov_{DAYS[1]}.csv", assets)
    assert single.dates.astype(str).tolist() == DAYS[1:]
    np.testing.assert_allclose(single.values, DENSE[1:])
    write(tables[layout], "undated.csv")
    with pytest.raises(DataError, match="has no date in its name or in a column"):
        load_models("undated.csv", assets)


def dates_in_npz(dates):
    np.savez("m.npz", dates=dates, assets=ASSETS, S=np.broadcast_to(DENSE[0], (len(dates), 4, 4)))
    return load_models("m.npz", ASSETS).dates.astype(str).tolist()


def test_numpy_months_stand_for_their_last_day():
    assert dates_in_npz(np.array(["2020-01", "2020-02"], "datetime64[M]")) == ["2020-01-31", "2020-02-29"]
    assert dates_in_npz(np.array(["2020"], "datetime64[Y]")) == ["2020-12-31"]


@pytest.mark.parametrize(
    ("frequency", "count", "offset"),
    [("ME", 1, 0), ("ME", 24, 0), ("W-SUN", 9, 0), ("B", 9, 0), ("BME", 24, 366)],
)
def test_day_numbers_in_a_npz_are_pythons_unless_the_calendar_shows_matlabs(frequency, count, offset):
    days = pd.date_range("2019-01-01", periods=count, freq=frequency)
    assert dates_in_npz([day.toordinal() + offset for day in days]) == list(days.strftime("%Y-%m-%d"))


def test_names_as_bytes_are_utf8_or_refused():
    np.savez("m.npz", dates=np.array(DAYS, "S"), assets=[name.encode() for name in ASSETS], S=DENSE)
    np.testing.assert_allclose(dense("m.npz"), DENSE)
    np.savez("m.npz", dates=DAYS, assets=[name.encode("cp1250") for name in ASSETS], S=DENSE)
    with pytest.raises(DataError, match="not UTF-8"):
        load_models("m.npz", ASSETS)


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def mat_with(extra, **variables):
    savemat("m.mat", {"S": np.moveaxis(DENSE, 0, -1), **variables}, do_compression=True)
    packed = zlib.compress(extra)
    with open("m.mat", "ab") as file:
        file.write(struct.pack("<II", 15, len(packed)) + packed)
    return "m.mat"


def test_matlabs_objects_are_refused_with_the_remedy():
    labels = b"".join(element(1, text) for text in (b"dates", b"MCOS", b"datetime"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + labels)
    with pytest.raises(DataError, match=r"dates as a datetime.*datenum.*cellstr.*-v7"):
        load_models(mat_with(opaque, assets=np.array(ASSETS, object)), ASSETS)


@pytest.mark.parametrize(
    "start", [b"# Created by Octave 8.4.0\n# name: S\n# type: matrix\n", b"Octave-1-L\0"]
)
@pytest.mark.parametrize("name", ["m.mat", "m.txt"])
def test_octaves_own_formats_are_refused_with_the_remedy(start, name):
    Path(name).write_bytes(start)
    with pytest.raises(DataError, match=r"Octave.*-v7"):
        load_models(name, ASSETS)


def cell_of_a_billion_entries():
    head = element(6, struct.pack("<II", 1, 0)) + element(5, struct.pack("<ii", 10**9, 1))
    return element(14, head + element(1, b"assets"))


MANY = [f"N{i}" for i in range(20_000)]
SMALL_BUT_COSTLY = {
    "unpack to over": lambda: mat_with(element(14, bytes(2**26))),
    "damaged": lambda: mat_with(cell_of_a_billion_entries()),
    "no covariance of N0 and N1": lambda: pd.DataFrame(
        {"date": DAYS[0], "asset": MANY, "other": MANY, "covariance": 1.0}
    ),
    "variance of N1 is missing": lambda: pd.DataFrame({"date": DAYS[0], "asset": MANY, "N0": 1.0}),
    "nearly empty": lambda: pd.DataFrame(
        {"date": pd.date_range("2000", periods=500), "a": MANY[:500], "b": MANY[:500], "covariance": 1.0}
    ),
}


@pytest.mark.parametrize("message", SMALL_BUT_COSTLY)
def test_a_small_file_is_refused_before_it_takes_much_memory(message):
    source = SMALL_BUT_COSTLY[message]()
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=message):
            load_models(source, MANY[:500])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 100e6
