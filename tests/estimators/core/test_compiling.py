"""Compiled code where nothing can be written, and estimators that do without it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import estimators

PACKAGE = Path(estimators.__file__).parent
PLAIN = ["sample", "poet", "sim", "ff3f", "lw", "lw-identity", "lw-constant", "kdm", "lw-nl", "qis", "oas"]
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
