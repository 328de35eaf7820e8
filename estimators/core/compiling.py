"""The decorators for scalar loops. Numba is slow to import, so only modules with such loops import this."""

import contextlib
import hashlib
import inspect
import pickle
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numba
from numba.core.serialize import dumps
from numba.extending import is_jitted, register_jitable

#: For a step of a compiled function. It is inlined, since passing arrays can cost as much as a short loop.
subroutine = register_jitable(error_model="numpy", fastmath={"reassoc", "contract"}, forceinline=True)
#: What all machine code depends on: the compiler, and the options that this file gives it.
_COMPILER = (numba.__version__, Path(__file__).read_bytes())


def compiled(*fast_math: str) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a function on its first call, and keeps the code on disk.

    Division by zero follows NumPy's rules. `fast_math` are LLVM's flags. Where numba can write to no folder
    (NUMBA_CACHE_DIR, the package's, the user's cache), each process compiles for itself.
    """
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": set(fast_math)}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            kernel = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # numba found no folder
            return numba.njit(**options)(function)
        if is_jitted(kernel):  # it is not under NUMBA_DISABLE_JIT
            cast(Any, kernel)._cache._cache_file = _CheckedFiles(kernel)
        return kernel

    return decorate


def _fingerprint(value: Any) -> Any:
    """Describe a function's code as it is loaded, with the functions it calls and the constants it reads."""
    if is_jitted(value):
        return sorted(value.targetoptions["fastmath"]), _fingerprint(value.py_func)
    if not inspect.isfunction(value):
        return value
    code = value.__code__
    used = [_fingerprint(value.__globals__.get(name)) for name in code.co_names]
    return code.co_code, code.co_consts, code.co_names, value.__defaults__, used


@dataclass(frozen=True)
class _CheckedFiles:
    """A stand-in for numba's cache files, which miss a change in another module and fail if cut short.

    A file's name stands for all that went into its code, and its compression carries a checksum.
    """

    kernel: Any

    def _path(self, key: Any) -> Path:
        """Return the file for the code of one signature."""
        digest = hashlib.sha256(repr((_COMPILER, key, _fingerprint(self.kernel))).encode()).hexdigest()
        return Path(self.kernel.stats.cache_path, f"{self.kernel.__name__}.{digest[:24]}.nbc")

    def load(self, key: Any) -> Any:
        """Return the stored code, or None, which makes numba compile again."""
        with contextlib.suppress(OSError, zlib.error):
            return pickle.loads(zlib.decompress(self._path(key).read_bytes()))

    def save(self, key: Any, code: Any) -> None:
        """Store the code for the next process."""
        with contextlib.suppress(OSError):  # a full disk costs only the next process its compiling
            self._path(key).write_bytes(zlib.compress(dumps(code)))
