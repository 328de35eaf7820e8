"""The commands and examples of the docs and the notebook run, and the links lead somewhere."""

import contextlib
import importlib
import re
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import covbench
import estimators.registry
from backtest.cli import app
from tests.helpers import monthly, simulate

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
FUNDS = ["SPY", "QQQ", "IWM", "EFA", "EEM", "AGG", "TLT", "LQD", "TIP", "HYG", "GLD", "DBC"]
#: The replication takes many minutes. Of two flags, the later wins.
SMALLER = {"run": "--sizes 5 --subsets 1 -e lw,1/n", "simulate": "--sizes 5 --reps 2 -e lw"}


def write_files():
    """Small ones, under the names that the docs use."""
    returns, factors = monthly(130, 12)
    returns.to_csv("returns.csv")
    factors.to_csv("factors.csv")
    returns.cov().to_csv("truth.csv")
    days = pd.bdate_range("2020-01-01", periods=330, name="date")
    daily = pd.DataFrame(simulate(330, 12)[0] / 5, days, FUNDS)
    prices = 100 * (1 + daily).cumprod()
    prices.to_csv("prices.csv")
    prices.to_excel("prices.xlsx")
    (prices * 1e6).to_csv("caps.csv")
    prices.pct_change(60).dropna().to_csv("signal.csv")
    assets = pd.DataFrame({"asset": FUNDS})
    assets.assign(group=["Equity"] * 5 + ["Bonds"] * 5 + ["Other"] * 2).to_csv("groups.csv", index=False)
    assets.assign(start="2020-01-01", end="").to_csv("members.csv", index=False)
    assets.assign(weight=1 / 12).to_csv("held.csv", index=False)
    Path("budgets.csv").write_text("group,budget\nEquity,2\nBonds,2\nOther,1\n")
    Path("vendor").mkdir()
    dated = assets.assign(date="2020-12-01")[["date", "asset"]]
    dated.assign(market=1.0).to_csv("vendor/exposures.csv", index=False)
    dated.assign(sd=np.linspace(0.1, 0.3, 12)).to_csv("vendor/specific.csv", index=False)
    Path("vendor/factor_covariance.csv").write_text("date,factor,market\n2020-12-01,market,0.02\n")
    shutil.copytree(ROOT / "examples", "examples")


def commands(block):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        block = block.replace("HOST", "127.0.0.1").replace("8786", str(free.getsockname()[1]))
    return [shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines()]


def run(words, page, running):
    """What it prints."""
    match words:
        case ["covbench", *arguments]:
            arguments += SMALLER[words[1]].split() if page.name == "replication.md" else []
            estimators.registry.REGISTRY.registered.clear()
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert result.exit_code == 0, f"{shlex.join(words)}\n{result.output}"
            return result.output
        case ["dask", *_]:
            command = [sys.executable, "-m", *words, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            running.callback(running.enter_context(subprocess.Popen(command)).terminate)
        case ["Rscript", *_]:
            if not shutil.which("Rscript"):
                pytest.skip("R is not installed")
            subprocess.run(words, check=True)
        case _:
            assert page.name == "README.md" and words[0] == "make", f"no test runs {words}"
    return ""


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda page: page.name)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(estimators.registry.REGISTRY, "registered", {})
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    write_files()
    blocks, printed = BLOCK.findall(page.read_text()), ""
    if code := "\n".join(text for language, file, text in blocks if language == "python" and not file):
        Path("example.py").write_text(code)
        result = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    with contextlib.ExitStack() as running:
        for language, file, text in blocks:
            if file:
                Path(file).write_text(text)
            elif language == "sh":
                printed = " ".join("".join(run(words, page, running) for words in commands(text)).split())
            elif language == "text":
                assert [line for line in text.splitlines() if " ".join(line.split()) not in printed] == []


def test_every_benchmark_is_named_and_can_be_loaded():
    named = set(re.findall(r"`benchmarks\.(\w+)", "".join(page.read_text() for page in PAGES)))
    scripts = {path.stem for path in (ROOT / "benchmarks").glob("*.py") if "def main(" in path.read_text()}
    assert named == scripts
    assert all(callable(importlib.import_module(f"benchmarks.{name}").main) for name in named)


def test_the_notebook_ships_with_its_outputs_and_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient
    from traitlets.config import Config

    notebook = nbformat.read(ROOT / "examples" / "prices_to_paper.ipynb", as_version=4)
    assert sum(bool(cell.get("outputs")) for cell in notebook.cells) == 5
    sockets = Config({"KernelManager": {"transport": "ipc", "ip": str(tmp_path / "k")}})
    NotebookClient(notebook, config=sockets, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    panel, study, _, figure = shown
    assert "<caption>prices.csv" in panel["text/html"] and 'class="headline"' in study["text/html"]
    assert "image/png" in figure and (tmp_path / "expanding-sd.pdf").read_bytes().startswith(b"%PDF")
    assert any(output.output_type == "display_data" for output in outputs), "the progress bar"
    assert "ipywidgets" not in str(outputs)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_page_on_python_names_every_export():
    named = set(re.findall(r"`@?(?:covbench\.)?(\w+)", (ROOT / "docs" / "python.md").read_text()))
    assert set(covbench.__all__) - named == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor
