import textwrap

import pytest
from typer.testing import CliRunner

import estimators.registry
import strategies.registry
from backtest.cli import app
from tests.helpers import monthly


@pytest.fixture(autouse=True)
def own_folder_and_registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(estimators.registry.REGISTRY, "registered", {})
    monkeypatch.setattr(strategies.registry.REGISTRY, "registered", {})


@pytest.fixture
def files():
    """returns.csv and factors.csv in the working folder: 90 months of 12 assets."""
    returns, factors = monthly(90, 12)
    returns.to_csv("returns.csv")
    factors.to_csv("factors.csv")
    return returns, factors


@pytest.fixture
def covbench():
    """Runs the command in this process. An exception that would be a traceback fails the test."""

    def invoke(*words, status=0):
        result = CliRunner().invoke(
            app, list(map(str, words)), catch_exceptions=False, env={"COLUMNS": "200"}
        )
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def plugin(tmp_path):
    """Writes a file that registers `mine`, a function of `returns` with the given body."""

    def write(body, file="plugin.py"):
        head = 'import os, time\nimport numpy as np\nimport estimators\n\n@estimators.register("mine")\n'
        indented = textwrap.indent(textwrap.dedent(body), "    ")
        (tmp_path / file).write_text(f"{head}def mine(returns):\n{indented}\n")
        return str(tmp_path / file)

    return write
