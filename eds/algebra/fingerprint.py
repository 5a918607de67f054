"""An operator's version: a hash of its code, and of all the code and constants that it reaches."""

import hashlib
import inspect
import sys
from contextlib import suppress
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", "scipy", "numba", *sys.stdlib_module_names} - {"__main__"}


def fingerprint(function: Any) -> str:
    """Changes when the function, or anything of its author's that it calls, is edited."""
    parts: list[str] = []
    _visit(function, parts, {})
    return hashlib.blake2b("\0".join(parts).encode(errors="replace"), digest_size=8).hexdigest()


def _visit(thing: Any, parts: list[str], seen: dict[int, Any]) -> None:
    """`seen` holds on to what it has met, so that no other object can come by the same id."""
    if isinstance(thing, np.ndarray | np.generic):
        parts.append(f"{thing.dtype} {thing.shape} {hashlib.blake2b(thing.tobytes()).hexdigest()}")
    elif thing is None or isinstance(thing, Number | str | bytes | range | slice | PurePath):
        parts.append(repr(thing))
    elif isinstance(thing, set | frozenset):
        parts.extend(sorted(map(repr, thing)))
    elif isinstance(thing, tuple):
        parts.append(f"({len(thing)}")
        for item in thing:
            _visit(item, parts, seen)
    elif isinstance(thing, CodeType):
        parts.append(thing.co_code.hex())
        _visit((thing.co_consts, thing.co_names), parts, seen)
    elif isinstance(thing, ModuleType):
        parts.append(thing.__name__)
    elif id(thing) not in seen:
        seen[id(thing)] = thing
        _visit(_contents(thing), parts, seen)


def _contents(thing: Any) -> Any:
    if isinstance(thing, list | dict):
        return tuple(thing.items() if isinstance(thing, dict) else thing)
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, property):
        return thing.fget
    if isinstance(thing, np.vectorize):
        return thing.pyfunc
    if isinstance(thing, FunctionType) and not _is_library(thing.__globals__.get("__name__")):
        return _reached_by(thing)
    if callable(thing) and (inner := inspect.unwrap(getattr(thing, "py_func", thing))) is not thing:
        return inner
    if isinstance(thing, type) and not _is_library(thing.__module__):
        members = sorted(vars(thing).items())
        own = [(key, m) for key, m in members if not key.startswith("__") or isinstance(m, FunctionType)]
        return thing.__bases__, own
    if isinstance(thing, SimpleNamespace) or not _is_library(type(thing).__module__):
        return type(thing), getattr(thing, "__dict__", None)
    return str(getattr(thing, "__name__", ""))


def _reached_by(function: FunctionType) -> tuple[Any, ...]:
    names = _names(function.__code__)
    reached = [function.__globals__.get(name) for name in names]
    for module in [m for m in reached if isinstance(m, ModuleType) and not _is_library(m.__name__)]:
        reached += [vars(module).get(name) for name in names]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            reached.append(cell.cell_contents)
    return function.__code__, function.__defaults__, function.__kwdefaults__, reached


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> list[str]:
    inner = [name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)]
    return [*code.co_names, *inner]
