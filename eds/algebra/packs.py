"""Finding the modules that hold operators and knowledge: by entry point, or in a user's file."""

import importlib
import importlib.util
import pkgutil
import re
import sys
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType

from eds.errors import EDSError

_packs: dict[str, ModuleType] = {}
_plugins: dict[Path, ModuleType] = {}
_kernel_packages: list[str] = []
_started = False


def load_packs() -> list[ModuleType]:
    """Import every installed pack once, and return their modules with those of loaded plugins."""
    global _started
    if not _started:
        _started = True
        for point in sorted(
            entry_points(group="eds.packs"), key=lambda p: (p.module[:4] != "eds.", p.module)
        ):
            _import_tree(point.module)
    return [*_packs.values(), *_plugins.values()]


def load_kernels() -> None:
    """Import each pack's `kernels` package. This waits until it is needed, because Numba starts slowly."""
    load_packs()
    while _kernel_packages:
        package = importlib.import_module(_kernel_packages.pop())
        for found in pkgutil.iter_modules(getattr(package, "__path__", []), f"{package.__name__}."):
            importlib.import_module(found.name)


def _import_tree(name: str) -> None:
    module = _packs[name] = importlib.import_module(name)
    for found in pkgutil.iter_modules(getattr(module, "__path__", []), f"{name}."):
        if found.name.endswith(".kernels"):
            _kernel_packages.append(found.name)
        elif not found.name.endswith(".__main__"):
            _import_tree(found.name)


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a user's Python file, and take up the operators, heuristics, rules and seeds that it declares."""
    file = Path(path).expanduser().resolve()
    if not file.is_file() or file.suffix != ".py":
        raise EDSError(f"the plugin {str(path)!r} is not a Python file. Give the path of a .py file.")
    load_packs()
    name = re.sub(r"\W", "_", file.stem)
    module = ModuleType(f"eds_plugin_{name}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        # Compiled afresh: cached bytecode misses an edit of the same size within the same second.
        exec(compile(importlib.util.decode_source(file.read_bytes()), str(file), "exec"), vars(module))
    except Exception as error:
        raise EDSError(f"the plugin {str(path)!r} failed to load: {type(error).__name__}: {error}") from error
    _plugins[file] = module


def plugin_modules() -> list[ModuleType]:
    return list(_plugins.values())
