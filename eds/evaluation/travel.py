"""Bringing the user's operators to a worker. They come from the process that searches, never from a cache."""

import io
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from sys import modules
from typing import Any

import cloudpickle

from eds.algebra.operators import Operator, all_operators
from eds.algebra.packs import is_pack, plugin_modules, plugin_sources, run_plugin
from eds.errors import EDSError

Finder = Callable[[str], Operator]


class CannotTravel(EDSError):
    """Work that only the caller's own process can do."""


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        # A function under lru_cache is pickled by name, and a worker has no script to look the name up in.
        if hasattr(type(thing), "cache_info") and _goes_whole(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _goes_whole(module: str) -> bool:
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def own_operators() -> tuple[dict[str, bytes], bytes]:
    """The plugins' source by path; and the versions of installed operators, with those of a script whole."""
    plugins = plugin_sources()
    versions, loose = {}, {}
    for operator in all_operators():
        if operator.built_in or is_pack(operator.function.__module__):
            versions[operator.name] = operator.version
        elif any(getattr(operator.function, "__globals__", None) is vars(m) for m in plugin_modules()):
            versions[operator.name] = ""
        else:
            loose[operator.name] = _pickled(operator)
    return {str(file): source for file, source in plugins.items()}, cloudpickle.dumps((versions, loose))


def _pickled(operator: Operator) -> bytes | str:
    """By value, since the worker may lack the module or hold an edited one. Else the reason why not."""
    name = operator.function.__module__
    module = None if _goes_whole(name) else modules.get(name)
    buffer = io.BytesIO()
    try:
        if module:
            cloudpickle.register_pickle_by_value(module)
        Pickler(buffer).dump(operator)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    finally:
        if module:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def receive(plugins: dict[str, bytes], operators: bytes) -> Finder:
    """The sender's operators by name, whatever others this worker is sent later.

    One that did not arrive is an error only when it is used, so that it cannot stop unrelated work.
    """
    versions, loose = cloudpickle.loads(operators)
    for file, source in plugins.items():
        run_plugin(Path(file), source)
    here = {operator.name: operator for operator in all_operators() if operator.name in versions}

    @cache
    def find(name: str) -> Operator:
        if name in loose:
            return _unpickled(name, loose[name])
        if name not in here or (versions[name] and versions[name] != here[name].version):
            raise CannotTravel(
                f"a worker lacks the operator {name}, or has another version of it. Install the same "
                "Python, EDS and packs for every worker, and start the workers again."
            )
        return here[name]

    return find


def _unpickled(name: str, pickled: bytes | str) -> Operator:
    reason = pickled
    if isinstance(pickled, bytes):
        try:
            return cloudpickle.loads(pickled)
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
    raise CannotTravel(
        f"the operator {name} cannot be sent to a worker ({reason!s}). Move it to a file of its own and load "
        "that with --plugin or load_plugin, or use one job."
    )
