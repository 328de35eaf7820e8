"""The decorator for scalar loops. Numba is slow to import, so only modules with such loops import this."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.extending import register_jitable

#: For a step of a compiled function. It is inlined, since passing arrays can cost as much as a short loop.
subroutine = register_jitable(error_model="numpy", fastmath={"reassoc", "contract"}, forceinline=True)


def compiled(*liberties: str) -> Callable[[Callable[..., Any]], Any]:
    """Compile on the first call, with NumPy's rules for division by zero, and keep the code on disk.

    `liberties` are LLVM's fast-math flags. Where numba can write to no folder (NUMBA_CACHE_DIR, the
    package's, the user's cache), each process compiles for itself.
    """
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": set(liberties)}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # numba's word for "no folder"
            return njit(**options)(function)

    return decorate
