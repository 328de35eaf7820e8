"""The ways to name an estimator and to bring one's own."""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from skfolio.moments import EmpiricalCovariance
from sklearn.covariance import EmpiricalCovariance as SklearnEmpirical

import backtest
import estimators
from backtest.request.specs import parse_specs
from tests.helpers import monthly

EXAMPLES = Path(__file__).parents[3] / "examples"
RETURNS, FACTORS = monthly(36, 6)


def risks(wanted, **options):
    study = backtest.compare(RETURNS, wanted, **{"window": 24, "jobs": 1, **options})
    return study.summary.set_index("estimator")["SD"]


def test_names_take_literal_arguments_in_any_case():
    specs = parse_specs("SAF, Poet(n_factors=3, c=0.5),1/N,lw(market='factor')")
    assert [spec.label for spec in specs] == ["saf", "poet(n_factors=3, c=0.5)", "1/n", "lw(market='factor')"]
    assert specs[1].parameters == {"n_factors": 3, "c": 0.5}


@pytest.mark.parametrize("text", ["poet(c=open('made', 'w'))", "poet(3)", "poet(c=1", "poet(c=1)(c=2)"])
def test_arguments_are_never_evaluated(text):
    with pytest.raises(backtest.OptionError, match="Cannot read"):
        parse_specs(text)
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("poat", {}, "Did you mean 'poet'"),
        ("saf", {"n_factor": 1}, "'n_factors'"),
        ("saf", {"mu": -1}, "mu must"),
    ],
)
def test_get_explains_itself(name, parameters, message):
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.get(name, **parameters)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(estimators.EstimatorError, match="built-in"):
        estimators.register("LW")


@pytest.mark.parametrize("jobs", [1, 2])
def test_decorated_functions_classes_and_foreign_objects(jobs):
    @estimators.register("my-diagonal")
    def diagonal(returns):
        return np.diag(returns.var(axis=0))

    @estimators.register("my-index")
    class Index:
        def fit(self, returns, y=None, factors=None):
            self.covariance_ = estimators.get("sim").fit(returns, factors=factors).covariance_

    wanted = ["my-diagonal,inverse-variance,my-index,sim,sample", SklearnEmpirical(), EmpiricalCovariance()]
    found = risks(wanted, factors=FACTORS, jobs=jobs)
    assert {"my-diagonal", "my-index", "saf"} <= set(estimators.names())
    assert found["my-diagonal"] == pytest.approx(found["inverse-variance"])
    assert found["my-index"] == pytest.approx(found["sim"])
    assert found.iloc[-2:].tolist() == pytest.approx([found["sample"]] * 2)


def test_a_factors_parameter_asks_for_the_factors():
    @estimators.register("needy")
    def needy(returns, factors):
        return estimators.get("ff3f").fit(returns, factors=factors).covariance_

    found = risks("needy,ff3f", factors=FACTORS)
    assert found["needy"] == pytest.approx(found["ff3f"])
    with pytest.raises(backtest.OptionError, match="`factors`"):
        risks("needy")


def test_a_group_leaves_out_what_lacks_factors_and_says_so():
    study = backtest.compare(RETURNS, "paper", window=24, rebalance=6, jobs=1)
    assert len(study.summary) == 12 and "ff3f" not in set(study.summary["estimator"])
    assert "ff3f is left out" in study.info["notes"][0] and "assets' mean return" in study.info["notes"][1]


def test_a_file_called_estimators_with_a_neighbour_reaches_the_workers(plugin):
    Path("my_neighbour.py").write_text("import numpy\ncovariance = lambda x: numpy.cov(x.T)\n")
    path = plugin(
        "import my_neighbour\nprint('chatter')\nreturn my_neighbour.covariance(returns)", "estimators.py"
    )
    found = risks("mine,sample", plugin=path, jobs=2)
    assert found["mine"] == pytest.approx(found["sample"])


def test_the_example_file_is_short_and_passes_check(covbench):
    path = EXAMPLES / "half_diagonal.py"
    assert len(path.read_text().splitlines()) < 15
    assert "All trials passed" in covbench("check", path).stdout
    assert "half-diagonal" in covbench("estimators", "--plugin", path).stdout


def test_the_example_package_is_found_by_its_entry_point(covbench, tmp_path, monkeypatch):
    package = EXAMPLES / "covbench-winsorized"
    points = tomllib.loads((package / "pyproject.toml").read_text())["project"]["entry-points"]
    (installed := tmp_path / "covbench_winsorized-0.1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: covbench-winsorized\nVersion: 0.1.0\n")
    lines = [f"[{group}]\n{name} = {value}" for group in points for name, value in points[group].items()]
    (installed / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path), str(package)])
    found = risks("winsorized(tail=0),winsorized,lw")
    assert found.iloc[0] == pytest.approx(found["lw"]) != found["winsorized"]
    assert "All trials passed" in covbench("check", "winsorized").stdout


@pytest.mark.parametrize(
    ("body", "trial"),
    [
        ("return np.cov(returns)", "shape"),
        ("return np.triu(np.cov(returns.T))", "symmetry"),
        ("return -np.cov(returns.T)", "definiteness"),
        ("return np.cov(returns.T)", "N > T"),
        ("return np.diag(returns.var(axis=0) * (1 + np.random.rand()))", "determinism"),
        ("return np.cov(returns.T) + 0.01 * np.eye(returns.shape[1])", "units"),
        ("return returns[:, 0].var() * np.eye(returns.shape[1])", "asset order"),
    ],
)
def test_check_names_the_fault(covbench, plugin, body, trial):
    assert f"FAIL  {trial}:" in covbench("check", plugin(body), status=1).stdout


@pytest.mark.parametrize(
    ("source", "message"),
    [("def (", "cannot be read"), ("x = 1", "registers no estimator"), ("\n1 / 0", "line 2")],
)
def test_a_broken_file_is_explained(covbench, source, message):
    Path("broken.py").write_text(source)
    assert message in covbench("run", "--plugin", "broken.py", status=2).stderr
