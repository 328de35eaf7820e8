"""`import covbench`, and the promise to programs that were written against earlier releases."""

import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import covbench
from backtest.cli import app
from backtest.request.options import RUN, WEIGHTS
from backtest.simulation.options import SIMULATE
from estimators.builtin import BUILT_IN

DOCS = Path(__file__).parents[2] / "docs"


def python(*words, cwd):
    return subprocess.run([sys.executable, *map(str, words)], cwd=cwd, capture_output=True, text=True)


def test_every_name_leads_somewhere_and_every_estimator_has_one():
    found = [getattr(covbench, name) for name in covbench.__all__]
    assert sum(hasattr(item, "fit") for item in found) == len(BUILT_IN)
    assert covbench.SAF(n_factors=2).get_params()["n_factors"] == 2


def test_the_import_is_light_and_the_module_is_the_command(tmp_path):
    program = "import sys, covbench; print({'numpy', 'pandas', 'typer', 'backtest'} & set(sys.modules))"
    assert python("-c", program, cwd=tmp_path).stdout.strip() == "set()"
    assert "simulate" in python("-m", "covbench", "--help", cwd=tmp_path).stdout


@pytest.mark.parametrize("name", ["strategies.py", "backtest.py", "reports/__init__.py"])
def test_a_clash_of_names_is_found_at_once(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    (tmp_path / "script.py").write_text("import covbench")
    last = python("script.py", cwd=tmp_path).stderr.splitlines()[-1]
    assert str(tmp_path / name) in last and "Rename" in last


def test_a_plain_folder_is_no_clash(tmp_path):
    (tmp_path / "reports").mkdir()
    assert python("-c", "import covbench", cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("command", "function", "options", "command_only", "pages"),
    [
        ("run", covbench.compare, RUN, set(), ["study.md"]),
        ("weights", covbench.weights, WEIGHTS, {"out", "overwrite"}, ["study.md", "weights.md"]),
        ("simulate", covbench.simulate, SIMULATE, set(), ["simulation.md"]),
    ],
)
def test_the_command_the_signature_and_the_docs_agree(command, function, options, command_only, pages):
    flags = {p.name for p in typer.main.get_command(app).commands[command].params}
    keywords = inspect.signature(function).parameters
    assert flags - command_only == set(keywords) - {"progress"}
    assert all(p.annotation is not p.empty and p.kind is not p.VAR_KEYWORD for p in keywords.values())
    assert all(f"\n{name} : " in function.__doc__ for name in options)
    text = "".join((DOCS / name).read_text() for name in (*pages, "data.md"))
    documented = {word.replace("-", "_") for word in re.findall(r"--([a-z-]+)", text)}
    assert {name.removeprefix("factor_") for name in options} <= documented


def test_the_docs_name_no_flag_that_does_not_exist():
    commands = typer.main.get_command(app).commands.values()
    flags = {word for command in commands for p in command.params for word in (*p.opts, *p.secondary_opts)}
    for page in ("study.md", "simulation.md", "universe.md", "results.md"):
        assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", (DOCS / page).read_text())) <= flags, page


def test_an_unknown_keyword_is_an_option_error():
    with pytest.raises(covbench.OptionError, match="Did you mean 'window'"):
        covbench.compare(windw=60)


@pytest.mark.parametrize("release", ["first_release", "second_release", "third_release"])
def test_a_released_program_gives_its_numbers(tmp_path, release):
    result = python(Path(__file__).with_name(f"{release}.py"), cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    expected = Path(__file__).with_name(f"{release}.txt").read_text().split()
    assert list(map(float, result.stdout.split())) == pytest.approx(list(map(float, expected)), rel=1e-9)


def test_a_pickled_study_and_league_of_the_second_release_work(tmp_path):
    study, league = pickle.loads(Path(__file__).with_name("second_release.pickle").read_bytes())
    assert "ewma(halflife=6)" in str(study) and "ewma(halflife=6)" in str(league)
    assert "lw" in study.to_html() and "lw" in study.to_latex() and "lw" in league.to_html()
    study.save(tmp_path / "out")
    again = covbench.load(tmp_path / "out")
    assert again.tests["standing"].tolist() == study.tests["standing"].tolist()
    assert again.to_html() == study.to_html()


def test_the_readers_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(covbench.load_returns)) is covbench.load_returns


def test_a_pickle_of_the_first_release_finds_its_class():
    assert pickle.loads(b"cestimators.saf\nSparseApproximateFactor\n.") is covbench.SAF
    assert pickle.loads(b"cbacktest.study\nStudy\n.") is covbench.Study


def test_the_quick_group_needs_no_compiler():
    study = (
        "covbench.compare(estimators='quick', strategies='min-variance,hrp', start='2011', max_weight=0.2)"
    )
    code = f"import sys, covbench; {study}.to_html(); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
