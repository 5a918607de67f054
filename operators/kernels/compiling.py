"""How kernels are compiled. Each loops over the rows of a flat array, and sums in float64."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Reordering sums lets them be vectorised. NaN and infinity keep their meaning.
_FASTMATH = {"reassoc", "nsz", "contract"}


def compiled(*constants: str, gives: str = "float32") -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """For a function of (values, row offsets, *constants) that returns flat values.

    The explicit signature compiles it on import, before any search starts its clock.
    """
    signature = f"{gives}[::1]({', '.join(('float32[::1]', 'int64[::1]', *constants))})"

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        options: dict[str, Any] = {"nogil": True, "fastmath": _FASTMATH, "error_model": "numpy"}
        try:
            return njit(signature, cache=True, **options)(function)
        except (RuntimeError, OSError):
            # No folder is writable, or the disk is full.
            return njit(signature, **options)(function)

    return decorate


inlined = njit(inline="always", fastmath=_FASTMATH, error_model="numpy")
