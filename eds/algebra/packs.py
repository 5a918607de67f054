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
_sources: dict[Path, bytes] = {}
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
    if not _started:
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
    try:
        source = file.read_bytes()
    except OSError as error:
        raise EDSError(f"cannot read the plugin {str(path)!r}: {error.strerror}.") from error
    run_plugin(file, source)


def run_plugin(file: Path, source: bytes) -> None:
    """Run a plugin from its source. On a worker, the file itself need not exist."""
    load_packs()
    name = "eds_plugin_" + re.sub(r"\W", "_", file.stem)
    while any(other.__name__ == name and path != file for path, other in _plugins.items()):
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    try:
        # Compiled afresh: cached bytecode misses an edit of the same size within the same second.
        exec(compile(importlib.util.decode_source(source), str(file), "exec"), vars(module))
    except Exception as error:
        raise EDSError(f"the plugin {str(file)!r} failed to load: {type(error).__name__}: {error}") from error
    # Last in order, because of two plugins that use one name, the later wins on the workers too.
    _plugins.pop(file, None)
    _plugins[file], _sources[file] = module, source


def plugin_modules() -> list[ModuleType]:
    return list(_plugins.values())


def plugin_sources() -> dict[Path, bytes]:
    """Each plugin as it was when it was loaded. The file may have changed since."""
    return {file: _sources[file] for file in _plugins}


def is_pack(module: str) -> bool:
    return module in _packs
