"""Matrices and factor models from files, as rows of a study."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import backtest
import estimators
from data_loaders import DataError
from data_loaders.models.load import load_models
from estimators.stored import Stored
from tests.helpers import monthly

WINDOW = 24
RETURNS, _ = monthly(34, 5)
ASSETS, DATES = list(RETURNS.columns), RETURNS.index[WINDOW - 1 : -1]
DAYS = np.array(DATES.strftime("%Y-%m-%d"), dtype=str)
LW = np.array([estimators.get("lw").fit(RETURNS.loc[:day].tail(WINDOW)).covariance_ for day in DAYS])

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")


def run(wanted, data=RETURNS, **options):
    return backtest.compare(data, wanted, **{"window": WINDOW, "jobs": 1, **options})


def pairs(stack=LW):
    """The lower triangles."""
    rows = [
        (day, ASSETS[i], ASSETS[j], matrix[i, j])
        for day, matrix in zip(DAYS, stack, strict=True)
        for i, j in zip(*np.tril_indices(len(ASSETS)), strict=True)
    ]
    return pd.DataFrame(rows, columns=["date", "asset", "other", "covariance"])


def squares(**how):
    Path("squares").mkdir()
    for day, matrix in zip(DAYS, LW, strict=True):
        frame = pd.DataFrame(matrix, ASSETS, ASSETS)
        (frame if how else frame.iloc[::-1]).to_csv(f"squares/cov_{day}.csv", **how)
    return "squares"


def saved(name, write):
    write(name)
    return name


def factor_model():
    """Its three tables, and the same as dense matrices."""
    rng, factors = np.random.default_rng(0), ["market", "size"]
    exposures = rng.normal([1, 0], 0.3, (len(DAYS), len(ASSETS), 2))
    covariance = np.array([[2e-3, 3e-4], [3e-4, 1e-3]]) * rng.uniform(0.8, 1.2, (len(DAYS), 1, 1))
    sd = rng.uniform(0.04, 0.08, (len(DAYS), len(ASSETS)))
    by_asset = pd.MultiIndex.from_product([DAYS, ASSETS], names=["date", "asset"])
    by_factor = pd.MultiIndex.from_product([DAYS, factors], names=["date", "factor"])
    tables = {
        "exposures": pd.DataFrame(exposures.reshape(-1, 2), by_asset, factors).iloc[::-1, ::-1],
        "factor_covariance": pd.DataFrame(covariance.reshape(-1, 2), by_factor, factors),
        "specific": pd.DataFrame({"sd": sd.ravel()}, by_asset),
    }
    dense = [x @ f @ x.T + np.diag(s**2) for x, f, s in zip(exposures, covariance, sd, strict=True)]
    return {name: table.reset_index() for name, table in tables.items()}, np.array(dense)


def assert_rows_agree(study):
    figures = study.summary[["SD", "AV", "turnover"]].to_numpy()
    np.testing.assert_allclose(figures[0::2], figures[1::2], rtol=1e-8)
    assert np.isfinite(figures).all()


LAYOUTS = {
    "csv": lambda: saved("m.csv", lambda name: pairs().sample(frac=1, random_state=0).to_csv(name)),
    "parquet": lambda: saved("m.parquet", pairs().assign(date=lambda t: pd.to_datetime(t.date)).to_parquet),
    "lower case": lambda: pairs().assign(asset=lambda t: t.asset.str.lower()),
    "squares": squares,
    "squares without row names": lambda: squares(index=False),
    "squares as R writes them": lambda: squares(index_label=False, sep=" "),
    "dict": lambda: {day: pd.DataFrame(m, ASSETS, ASSETS) for day, m in zip(DAYS, LW, strict=True)},
    "npz": lambda: saved("m.npz", lambda name: np.savez(name, dates=DAYS, assets=ASSETS, matrices=LW)),
    "mat": lambda: saved(
        "m.mat",
        lambda name: savemat(
            name,
            {
                "dates": [day.toordinal() + 366.0 for day in DATES],
                "assets": np.array(ASSETS, dtype=object),
                "S": np.moveaxis(LW, 0, -1),
            },
        ),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_results_of_the_estimator_that_was_stored(layout):
    assert_rows_agree(run([Stored(LAYOUTS[layout]()), "lw"]))


@pytest.mark.parametrize(
    "options",
    [{"strategies": "min-variance,risk-parity"}, {"strategies": "min-tracking", "benchmark": "A2"}],
)
def test_a_factor_model_equals_its_dense_form(options):
    tables, dense = factor_model()
    Path("model").mkdir()
    for name, table in tables.items():
        table.to_csv(f"model/{name}.csv", index=False)
    assert load_models("model", ASSETS).values.shape == (len(DAYS), len(ASSETS), 2)
    assert_rows_agree(run(["stored('model')", Stored(pairs(dense))], **options))


def test_tracking_takes_the_benchmark_out_of_the_stored_matrix_or_is_refused():
    sample = pairs(np.array([RETURNS.loc[:day].tail(WINDOW).cov() for day in DAYS]))
    options = {"strategies": "min-tracking", "benchmark": "A4"}
    assert_rows_agree(run([Stored(sample), "sample"], **options))
    with pytest.raises(backtest.OptionError, match=f"the model of {DAYS[0]} has no A4"):
        run(Stored(sample[sample.asset != "A4"]), **options)


@pytest.mark.parametrize(("units", "scale"), [("annual", 12), ("percent", 1e4), ("annual-percent", 12e4)])
def test_other_units_are_refused_with_the_name_that_fits(units, scale):
    with pytest.raises(backtest.OptionError, match=f"units='{units}' would fit"):
        run(Stored(pairs(LW * scale)))
    study = run([Stored(pairs(LW * scale), units), "lw"])
    first, second = (part.select_dtypes("float") for _, part in study.risk.groupby("estimator"))
    np.testing.assert_allclose(first, second, rtol=1e-8)


def test_a_model_that_is_dated_after_a_window_waits_for_the_next():
    late = pairs().assign(date=lambda t: pd.to_datetime(t.date) + pd.Timedelta(days=1))
    study = run([Stored(late), "1/n"], save_weights=True)
    weights = study.weights[study.weights.estimator == "stored"]
    expected = np.linalg.solve(LW[0], np.ones(5))
    assert weights.date.min() == DATES[1]
    np.testing.assert_allclose(weights[weights.date == DATES[1]].weight, expected / expected.sum())
    assert any("9 models" in note and "was typically 30 days old." in note for note in study.info["notes"])


def test_an_old_model_is_warned_of():
    with pytest.warns(backtest.CovbenchWarning, match=f"out of date at 5 of 10 .* model of {DAYS[2]}"):
        run(Stored(pairs()[lambda t: t.date <= DAYS[2]]))


def test_an_asset_that_a_model_lacks_is_left_out_for_all_rows():
    study = run([Stored(pairs()[lambda t: t.asset != "A4"]), "lw"])
    assert study.summary.SD[1] == pytest.approx(run("lw", RETURNS.drop(columns="A4")).summary.SD[0])
    assert set(study.exclusions.asset) == {"A4"}


def test_it_resumes_by_content_and_its_file_repeats_it_from_elsewhere():
    RETURNS.to_csv("returns.csv")
    pairs().to_csv("it's m.csv", index=False)
    first = run('stored("it\'s m.csv")', "returns.csv", out="out")
    kept = set(Path("out").glob("covbench-cache/**/*"))
    again = backtest.compare(config="out/study.toml", out="out", jobs=1)
    assert kept and set(Path("out").glob("covbench-cache/**/*")) == kept
    pd.testing.assert_frame_equal(again.summary, first.summary)
    pairs(LW * np.eye(5)).to_csv("it's m.csv", index=False)
    assert run('stored("it\'s m.csv")', "returns.csv", out="out").summary.SD[0] != first.summary.SD[0]


def stored_models(source, data=RETURNS):
    from backtest.lineup.lineup import lineup_for
    from backtest.market.inputs import read_inputs
    from backtest.request.options import Options

    inputs = read_inputs(data, Options.read({"window": WINDOW, "estimators": [Stored(source)]}))
    return lineup_for(inputs, WINDOW, True).contenders[0].method


@pytest.mark.parametrize("kind", ["matrices", "factor model"])
def test_a_digest_covers_the_models_up_to_its_day_and_no_later_one(kind):
    tables = {"all": pairs()} if kind == "matrices" else factor_model()[0]

    def digests(change):
        models = stored_models({name: change(table) for name, table in tables.items()})
        return [models.digest_until(day) for day in DAYS]

    def without_a4_before_the_last_day(table):
        return table[(table.get("asset") != "A4") | (table.date == DAYS[-1])]

    def revised(table):
        numbers = table.select_dtypes("float")
        return table.assign(**numbers.mask(table.date == DAYS[4], 1.01 * numbers, axis=0))

    whole = digests(without_a4_before_the_last_day)
    shorter = digests(lambda table: without_a4_before_the_last_day(table).query("date < @DAYS[-1]"))
    assert len(set(whole)) == len(DAYS)
    assert shorter[:-1] == whole[:-1]
    same = np.equal(digests(revised), digests(lambda table: table))
    assert same.tolist() == [True] * 4 + [False] * (len(DAYS) - 4)


def test_a_factor_model_that_holds_the_benchmark_points_to_its_weights():
    with pytest.warns(backtest.CovbenchWarning, match="overstates the tracking error.*benchmark.weights"):
        run(Stored(factor_model()[0]), strategies="min-tracking", benchmark="A2")


def test_a_single_model_is_stale_after_a_quarter():
    with pytest.warns(backtest.CovbenchWarning, match="out of date at 6 of 10"):
        run(Stored(pairs()[lambda t: t.date == DAYS[0]]))


def test_it_travels_without_its_files():
    from estimators.core.window import Window

    sent = pickle.dumps(stored_models(squares()))
    shutil.rmtree("squares")
    window = Window(np.eye(2), None, np.array(["A3", "A1"]), DATES[:2].to_numpy())
    found = pickle.loads(sent).estimate(window).covariance.dense()
    np.testing.assert_allclose(found, LW[1][np.ix_([3, 1], [3, 1])])


def test_saved_windows_hold_the_past_alone():
    run("1/n", save_windows="windows")
    assert sorted(path.stem for path in Path("windows").glob("*.csv")) == list(DAYS)
    found = pd.read_csv(f"windows/{DAYS[3]}.csv", index_col="date", parse_dates=True)
    np.testing.assert_allclose(found, RETURNS.loc[: DAYS[3]].tail(WINDOW), rtol=1e-12)
    Path("windows/.covbench-windows").unlink()
    with pytest.raises(backtest.OptionError, match="holds other files"):
        run("1/n", save_windows="windows")


def changed(part, change):
    tables, _ = factor_model()
    return tables | {part: change(tables[part])}


class Trap:
    def __reduce__(self):
        return open, ("executed", "w")


BROKEN = {
    "not symmetric": lambda: {DAYS[0]: pd.DataFrame(LW[0] * np.arange(1, 6), ASSETS, ASSETS)},
    "gives A0 and A0 twice": lambda: pd.concat([pairs(), pairs()], ignore_index=True),
    f"gives {DAYS[0]} twice": lambda: saved(
        "m.npz", lambda name: np.savez(name, dates=DAYS[[0, 0]], assets=ASSETS, matrices=LW[:2])
    ),
    "pickled objects": lambda: saved(
        "m.npz", lambda name: np.savez(name, dates=DAYS, assets=np.array([Trap()]), matrices=LW)
    ),
    "damaged": lambda: saved("m.mat", lambda name: Path(name).write_bytes(b"MATLAB")),
    "no covariance of A0 and A1": lambda: pairs().drop(index=1),
    "variance of A0 is missing or negative": lambda: pairs(-LW),
    "has no variances": lambda: RETURNS,
    "no asset of the data": lambda: pairs().replace({"A": "B"}, regex=True),
    "no date in its name": lambda: {"first": pd.DataFrame(LW[0], ASSETS, ASSETS)},
    "no tables called specific": lambda: dict(list(factor_model()[0].items())[:2]),
    "no column for the factor size": lambda: changed("exposures", lambda t: t.drop(columns="size")),
    "size has exposures but no variance": lambda: changed(
        "factor_covariance", lambda t: t[t.factor != "size"].drop(columns="size")
    ),
    "A4 has no exposure to size": lambda: changed("exposures", lambda t: t.assign(size=t["size"].shift())),
    f"has the date {DAYS[0]}": lambda: changed("specific", lambda t: t[t.date != DAYS[0]]),
    "no column variance or sd": lambda: changed("specific", lambda t: t.rename(columns={"sd": "risk"})),
    "sd of A0 is negative": lambda: changed("specific", lambda t: t.assign(sd=-t.sd)),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_model_is_refused(message):
    with pytest.raises(DataError, match=message):
        load_models(BROKEN[message](), ASSETS)
    assert not Path("executed").exists()
