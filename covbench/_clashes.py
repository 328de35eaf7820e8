"""A user's own module must not take the name of one of our packages. This cannot live in one of them."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("backtest", "data_loaders", "estimators", "reports", "strategies")


def refuse_clashes() -> None:
    """Raise an ImportError that names the user's file, if Python would import it in place of a package."""
    home = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        if name in sys.modules:
            file = getattr(sys.modules[name], "__file__", None)
        else:
            file = getattr(find_spec(name), "origin", None)
        if file and Path(file).resolve().parent != home / name:
            path = Path(file).parent if Path(file).stem == "__init__" else Path(file)
            raise ImportError(
                f"{file} hides covbench's package {name!r}. Rename {path.name}, such as to my_{path.name}, "
                "or move it out of the script's folder."
            )
