"""What of a plugin file counts towards the identity of one of its names."""

import pytest

from estimators.plugins.files import Plugin

FILE = '''
import numpy as np
import estimators

SCALE = 1


def helper(x):
    return SCALE * np.cov(x.T)


@estimators.register("mine")
def first(returns):
    """Unlike the other."""
    return helper(returns)
'''
OTHER = """

# A comment on it.
def spare(x):
    return 2 * helper(x)


@estimators.register("other")
def second(returns: np.ndarray, power=1):
    return spare(returns) + estimators.get("lw").fit(returns).covariance_
"""


@pytest.fixture
def digest(tmp_path):
    def of(source, name="mine", arguments=""):
        (tmp_path / "plugin.py").write_text(source)
        return Plugin.read(tmp_path / "plugin.py").digest(name, arguments)

    return of


def test_another_function_changes_nothing(digest):
    assert digest(FILE) == digest(FILE + OTHER) == digest(FILE + OTHER.replace("2 *", "3 *"))
    assert digest(FILE + OTHER, "other") != digest(FILE + OTHER.replace("2 *", "3 *"), "other")


@pytest.mark.parametrize(
    "addition",
    [
        "SCALE = 2",
        "# A comment of its own.",
        "def helper(x): return x",
        "def np(): pass",
        "def unused(x=np.random.seed(1)): pass",
        "def unused(x=(SCALE := 2)): pass",
        "@print\ndef unused(): pass",
        '@estimators.register("MINE")\ndef again(returns): pass',
        '@estimators.register("mi" + "ne")\ndef again(returns): pass',
        "class Anything: pass",
    ],
)
def test_what_could_have_an_effect_counts(digest, addition):
    assert digest(FILE) != digest(f"{FILE}\n{addition}\n")


@pytest.mark.parametrize(
    "use",
    [
        "second(returns)",
        'estimators.get("other")',
        'estimators.get("oth" + "er")',
        'globals()["sec" + "ond"]',
        'first.__globals__["sec" + "ond"]',
        "from estimators import get",
        "import estimators as e",
    ],
)
def test_a_function_that_can_be_reached_counts(digest, use):
    source = FILE.replace("return helper(returns)", use) + OTHER
    assert digest(source) != digest(source.replace("2 *", "3 *"))


def test_an_argument_can_name_a_function_and_a_neighbour_always_counts(digest, tmp_path):
    changed = FILE + OTHER.replace("2 *", "3 *")
    assert digest(FILE + OTHER, "mine", "base='other'") != digest(changed, "mine", "base='other'")
    (tmp_path / "beside.py").write_text("x = 1")
    before = digest(f"import beside{FILE}")
    (tmp_path / "beside.py").write_text("x = 2")
    assert before != digest(f"import beside{FILE}")
