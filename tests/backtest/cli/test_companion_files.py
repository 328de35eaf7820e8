"""Files that go beside the prices, as users bring them. Each case is one example of a kind."""

import io
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from data_loaders import load_returns

FOLDER = Path(__file__).parents[2] / "data_loaders" / "files" / "companions"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.fixture(autouse=True)
def the_files(tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_case(case, covbench):
    words = case["arguments"].split()
    refusal = case.get("refused")
    result = covbench(*words, status=2 if refusal else 0)
    if pattern := refusal or case.get("says"):
        assert re.search(pattern, " ".join(result.output.split()))
    elif words[0] == "inspect":
        check_panel(load_returns(words[1]), case)
    else:
        check_weights(pd.read_csv(io.StringIO(result.stdout), index_col="asset"), case)


def check_panel(panel, case):
    if "return_on" in case:
        asset, date, expected = case["return_on"]
        assert panel.returns.loc[date, asset] == pytest.approx(expected, abs=1e-5)
    else:
        assert panel.periods_per_year == case["periods_per_year"]


def check_weights(table, case):
    if "at_most" in case:
        assert table.loc[case["at_most"]["assets"], "weight"].sum() <= case["at_most"]["total"] + 1e-9
    else:
        column = "held" if "held" in case else "weight"
        assert table[column][table[column] != 0].to_dict() == pytest.approx(case[column])
