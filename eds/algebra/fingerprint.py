"""An operator's version: a hash of its code, and of all the code and constants that it reaches."""

import hashlib
import inspect
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", "scipy", "numba", *sys.stdlib_module_names} - {"__main__"}


def fingerprint(function: Any) -> str:
    """Changes when the function, or anything of its author's that it calls, is edited."""
    parts: list[str] = []
    _visit(function, parts, set())
    return hashlib.blake2b("\0".join(parts).encode(errors="replace"), digest_size=8).hexdigest()


def _visit(thing: Any, parts: list[str], seen: set[int]) -> None:
    if thing is None or isinstance(thing, int | float | complex | str | bytes | range):
        parts.append(repr(thing))
    elif isinstance(thing, np.ndarray | np.generic):
        parts.append(hashlib.blake2b(thing.tobytes()).hexdigest())
    elif isinstance(thing, set | frozenset):
        parts.extend(sorted(map(repr, thing)))
    elif isinstance(thing, tuple | list | dict):
        for item in thing.items() if isinstance(thing, dict) else thing:
            _visit(item, parts, seen)
    elif isinstance(thing, CodeType):
        parts.append(thing.co_code.hex())
        _visit((thing.co_consts, thing.co_names), parts, seen)
    elif callable(thing) and id(thing) not in seen:
        seen.add(id(thing))
        _visit_callable(inspect.unwrap(getattr(thing, "py_func", thing)), parts, seen)


def _visit_callable(thing: Any, parts: list[str], seen: set[int]) -> None:
    if _is_library(getattr(thing, "__module__", None)):
        return
    if isinstance(thing, type):
        members = [getattr(m, "fget", getattr(m, "__func__", m)) for m in vars(thing).values()]
        _visit([member for member in members if isinstance(member, FunctionType)], parts, seen)
    elif isinstance(thing, FunctionType):
        names = _names(thing.__code__)
        reached = [thing.__globals__.get(name) for name in names]
        for module in [m for m in reached if isinstance(m, ModuleType) and not _is_library(m.__name__)]:
            reached += [vars(module).get(name) for name in names]
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        _visit((thing.__code__, thing.__defaults__, thing.__kwdefaults__, reached, cells), parts, seen)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> list[str]:
    inner = [name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)]
    return [*code.co_names, *inner]
