"""Compiled code that is stale, damaged or cannot be written, and estimators that do without it."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import estimators
from estimators.core.compiling import _fingerprint

PACKAGE = Path(estimators.__file__).parent
PLAIN = [
    "adaptive",
    "sample",
    "poet",
    "sim",
    "ff3f",
    "lw",
    "lw-identity",
    "lw-constant",
    "kdm",
    "lw-nl",
    "qis",
    "oas",
]
PLAIN += ["ewma", "iewma", "blend", "cascade"]
SCRIPT = f"""
import sys, numpy, estimators
x = numpy.random.default_rng(0).standard_normal((40, 9))
for name in {PLAIN}:
    estimators.get(name).fit(x[:, 3:], factors=x[:, :3])
    assert "numba" not in sys.modules, name
for name in estimators.names():
    estimators.get(name)
print(estimators.__file__, estimators.get("st").fit(x).covariance_[0, 0] / x[:, 0].var(ddof=1), sep="\\n")
"""


def test_a_read_only_install_works_and_loads_numba_only_for_compiled_code(tmp_path):
    """A plain file stands where each cache folder would go. Unlike permissions, that stops root too."""
    copy = shutil.copytree(PACKAGE, tmp_path / "estimators", ignore=shutil.ignore_patterns("__pycache__"))
    home = tmp_path / "home"
    for blocked in [home, *(init.with_name("__pycache__") for init in copy.rglob("__init__.py"))]:
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(home))
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    file, ratio = result.stdout.splitlines()
    assert Path(file).parent.samefile(copy)
    assert float(ratio) == pytest.approx(1)


def test_compiled_code_is_kept_where_it_can_be():
    from estimators.sparse.st import _add_coefficients

    assert Path(_add_coefficients.stats.cache_path).is_dir()


def test_one_decorator_compiles_everything():
    importing = [path.name for path in PACKAGE.rglob("*.py") if "njit" in path.read_text("utf-8")]
    assert importing == ["compiling.py"]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would: its value, and whether it came from the disk."""
    head = "from estimators.core.compiling import compiled, subroutine\n"
    (tmp_path / "caller.py").write_text(
        head + "from callee import step\n@compiled()\ndef kernel(x):\n    return step(x)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def start(decorator="compiled()", constant=1, formula="x + CONSTANT", edited_after_import=""):
        source = f"{head}CONSTANT = {constant}\n@{decorator}\ndef step(x):\n    return {formula}\n"
        (tmp_path / "callee.py").write_text(source)
        importlib.invalidate_caches()
        kernel = importlib.import_module("caller").kernel
        (tmp_path / "callee.py").write_text(source.replace(formula, edited_after_import or formula))
        value = kernel(10.0)
        del sys.modules["caller"], sys.modules["callee"]
        return value, bool(kernel.stats.cache_hits)

    return start


@pytest.mark.parametrize("decorator", ["compiled()", "subroutine"])
def test_a_change_in_a_file_that_a_kernel_calls_compiles_it_again(start, decorator):
    assert start(decorator, edited_after_import="x - CONSTANT") == (11, False)
    assert start(decorator) == (11, True)
    assert start(decorator, constant=2) == (12, False)
    assert start(decorator, formula="x - CONSTANT") == (9, False)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:999] + bytes(8) + data[1007:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_replaced(start, tmp_path, damage):
    assert start() == (11, False)
    for file in tmp_path.glob("__pycache__/*"):
        file.write_bytes(damage(file.read_bytes()))
    assert start() == (11, False)
    assert start() == (11, True)


@pytest.mark.parametrize(
    "module",
    [path for path in sorted(PACKAGE.rglob("*.py")) if "\n@compiled" in path.read_text("utf-8")],
    ids=lambda path: path.stem,
)
def test_a_kernel_has_the_same_fingerprint_in_every_process(module):
    """An address in it, such as a nested function's, would make every process compile."""
    name = ".".join(module.relative_to(PACKAGE.parent).with_suffix("").parts)
    kernels = [value for value in vars(importlib.import_module(name)).values() if is_jitted(value)]
    assert kernels and " at 0x" not in repr([_fingerprint(kernel) for kernel in kernels])
