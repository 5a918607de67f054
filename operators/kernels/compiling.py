"""How kernels are compiled. Each loops over the rows of a flat array, and sums in float64."""

from collections.abc import Callable
from typing import Any

from numba import njit

from eds.algebra.fingerprint import fingerprint

# Reordering sums lets them be vectorised. NaN and infinity keep their meaning.
_FASTMATH = {"reassoc", "nsz", "contract"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FASTMATH, "error_model": "numpy"}


def compiled(*constants: str, gives: str = "float32") -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """For a function of (values, row offsets, *constants) that returns flat values.

    The explicit signature compiles it on import, before any search starts its clock.
    """
    signature = f"{gives}[::1]({', '.join(('float32[::1]', 'int64[::1]', *constants))})"

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        # Numba names its cache files after the function, and watches only the function's own source file.
        function.__qualname__ += f"_{fingerprint((function, _OPTIONS))}"
        try:
            return _from_cache(function, signature)
        except (RuntimeError, OSError):
            # No folder is writable, or the disk is full.
            return njit(signature, **_OPTIONS)(function)

    return decorate


def _from_cache(function: Callable[..., Any], signature: str) -> Callable[..., Any]:
    try:
        return njit(signature, cache=True, **_OPTIONS)(function)
    except Exception:
        # A damaged cache file can raise anything while it is unpickled. A fault of the code is raised again.
        # Recompiling empties the function's cache first.
        njit(cache=True, **_OPTIONS)(function).recompile()
        return njit(signature, cache=True, **_OPTIONS)(function)


inlined = njit(inline="always", fastmath=_FASTMATH, error_model="numpy")
