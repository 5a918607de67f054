"""Copying functions, with all that they refer to, out of many modules into one namespace."""

import ast
import builtins
import importlib
import inspect
import math
import sys
from collections.abc import Hashable, Iterable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from eds.errors import EDSError
from eds.export.definitions import is_definition, is_own_module, strip_declarations, written
from eds.export.libraries import IMPORTABLE, Imported, import_lines, is_installed, package_of
from eds.export.packing import pack, unpack
from eds.export.scopes import Import, bound_name, outer_names
from eds.export.sources import (
    EditedText,
    Namespace,
    Source,
    assignment_source,
    class_source,
    function_source,
    module_imports,
)


class NotPortable(EDSError):
    """Code that cannot run in a file with only NumPy and SciPy. The message follows "it"."""


class Copier:
    """Gathers definitions in an order in which they can run, and renames those that would clash."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self.definitions: list[str] = []
        self._taken = {*reserved, *dir(builtins)}
        self._names: dict[Hashable, str] = {}
        self._imports: dict[str, Imported] = {}
        self._submodules: set[str] = set()
        self._own_packages = {"eds"}

    def imports(self) -> str:
        return import_lines(self._imports, self._submodules)

    def claim(self, name: str, home: str = "") -> str:
        """A name that nothing else has: `name` itself if it is free."""
        stem = f"{home.rpartition('.')[2].strip('_')}_{name}" if home else name
        choices = (name, stem, *(f"{stem}_{number}" for number in range(2, len(self._taken) + 3)))
        free = next(choice for choice in choices if choice not in self._taken)
        self._taken.add(free)
        return free

    def copy(self, value: Any, name: str = "") -> str:
        """The name under which the file holds this function, class, module or library object."""
        if isinstance(value, FunctionType) and package_of(value.__module__) not in IMPORTABLE:
            self._own_packages.add(package_of(value.__module__))
        return self._value(value, name or getattr(value, "__name__", "function"))

    def _value(self, value: Any, name: str, namespace: Namespace | None = None) -> str:
        if not is_definition(value) and (imported := Imported.find(value)):
            return self._import(imported, name)
        if isinstance(value, ModuleType):
            self._check_package(value.__name__)
            raise NotPortable(f"uses the module {value.__name__} as a whole. Import what it needs by name")
        if is_definition(value):
            return self._definition(value, name)
        return self._constant(value, name, namespace or {})

    def _global(self, name: str, namespace: Namespace) -> str:
        """The file's name for what `name` means in a module."""
        if name not in namespace:
            if hasattr(builtins, name):
                return name
            raise NotPortable(f"uses {name!r}, which is not defined at the top of its file")
        value = namespace[name]
        for statement in module_imports(namespace):
            for alias in statement.names:
                if bound_name(alias) == name and (found := self._imported(statement, alias, namespace)):
                    if isinstance(found, str):
                        return found
                    if vars(found).get(alias.name) is value:
                        return self._global(alias.name, vars(found))
        return self._value(value, name, namespace)

    def _imported(self, statement: Import, alias: ast.alias, namespace: Namespace) -> str | ModuleType | None:
        """The file's name for a library's import, or else the module that the import reads from."""
        imported = Imported.of(statement, alias)
        package = package_of(imported.module)
        if package in IMPORTABLE:
            if imported.attribute or alias.asname or package == imported.module:
                return self._import(imported, bound_name(alias))
            names = [a.name for s in module_imports(namespace) if isinstance(s, ast.Import) for a in s.names]
            self._submodules.update(name for name in (alias.name, *names) if name.startswith(f"{package}."))
            return self._import(Imported(package), package)
        self._check_package(imported.module)
        if not imported.attribute:
            return None
        return importlib.import_module(imported.module, namespace.get("__package__"))

    def _check_package(self, module: str) -> None:
        package = package_of(module)
        if package and package not in self._own_packages and is_installed(package):
            raise NotPortable(f"needs the library {package}")

    def _import(self, imported: Imported, name: str) -> str:
        if (imported, name) not in self._names:
            self._names[imported, name] = claimed = self.claim(name, package_of(imported.module))
            self._imports[claimed] = imported
        return self._names[imported, name]

    def _definition(self, value: Any, wanted: str) -> str:
        if id(value) not in self._names:
            inner = written(value)
            self._check_package(inner.__module__)
            source = class_source(inner) if isinstance(inner, type) else function_source(inner)
            if source is None:
                raise NotPortable(f"uses {wanted}, whose source cannot be read. Define it in a .py file")
            name = self.claim(getattr(source.node, "name", wanted.strip("<>") + "_"), inner.__module__)
            self._names[id(value)] = self._names[id(inner)] = name
            cells = {} if isinstance(inner, type) else inspect.getclosurevars(inner).nonlocals
            self._write(source, name, cells)
        return self._names[id(value)]

    def _constant(self, value: Any, name: str, namespace: Namespace) -> str:
        key = (name, id(value))
        if key not in self._names:
            home = namespace.get("__name__", "")
            self._names[key] = claimed = self.claim(name, home)
            source = assignment_source(name, namespace)
            # A user's constant may have been read from a file, or changed since, so its value is safer.
            text = None if source and package_of(home) == "eds" else self.literal(value)
            if text is not None:
                self.definitions.append(f"{claimed} = {text}")
            elif source:
                self._write(source, claimed, {})
            else:
                self._check_package(type(value).__module__)
                raise NotPortable(f"uses {name}, a {type(value).__name__}. Make it inside the function")
        return self._names[key]

    def literal(self, value: Any) -> str | None:
        """An expression for plain data, or None."""
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            array = np.asarray(value)
            if array.size > 64 or not array.size or array.dtype.kind not in "biuf":
                text = f"{self.copy(unpack)}({pack(array)})"
            else:
                text = f"{self.copy(np, 'np')}.array({self.literal(array.tolist())}, {array.dtype.name!r})"
            return text if isinstance(value, np.ndarray) else f"{text}[()]"
        if type(value) is float and not math.isfinite(value):
            return f"float({str(value)!r})"
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range, slice):
            return repr(value)
        if type(value) is dict:
            pairs = [(self.literal(key), self.literal(item)) for key, item in value.items()]
            return f"{{{', '.join(f'{k}: {v}' for k, v in pairs)}}}" if all(map(all, pairs)) else None
        if type(value) in (tuple, list, set, frozenset):
            items = [self.literal(item) for item in value]
            if None in items:
                return None
            inside = ", ".join(map(str, items))
            if type(value) is tuple:
                return f"({inside}{',' * (len(items) == 1)})"
            return f"[{inside}]" if type(value) is list else f"{type(value).__name__}([{inside}])"
        if isinstance(value, tuple) and hasattr(value, "_fields") and is_definition(type(value)):
            fields = self.literal(tuple(value))
            return fields and f"{self._definition(type(value), type(value).__name__)}{fields}"
        if is_definition(value) or Imported.find(value):
            return self._value(value, value.__name__.rpartition(".")[2])
        return None

    def _write(self, source: Source, name: str, cells: Namespace) -> None:
        """Add a definition: after what it needs to be defined, and before what it needs only when called."""
        excerpt = EditedText(source)
        excerpt.rename(name)
        skipped = strip_declarations(source, excerpt)
        uses = [(use, deferred) for use, deferred in outer_names(source.node) if use not in skipped]
        local = self._local_imports(source, excerpt)
        parents = {child: node for node in ast.walk(source.node) for child in ast.iter_child_nodes(node)}
        bound = {n.arg for n in parents if isinstance(n, ast.arg)}
        bound |= {n.id for n in parents if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}

        def point_at_copy(use: ast.Name) -> None:
            if use.id in local and local[use.id] is None:
                return
            wanted, namespace = local.get(use.id) or (use.id, cells if use.id in cells else source.namespace)
            place: ast.expr = use
            while is_own_module(namespace.get(wanted)) and isinstance(above := parents[place], ast.Attribute):
                module = namespace[wanted]
                self._check_package(module.__name__)
                # The lookup fetches what a package hands out lazily.
                namespace = {**vars(module), above.attr: getattr(module, above.attr)}
                wanted, place = above.attr, above
            copied = self._global(wanted, namespace)
            if place is not use or copied != use.id:
                excerpt.replace(place, self._alias(copied) if copied in bound else copied)

        for use in (use for use, deferred in uses if not deferred):
            point_at_copy(use)
        index = len(self.definitions)
        self.definitions.append("")
        for use in (use for use, deferred in uses if deferred):
            point_at_copy(use)
        self.definitions[index] = excerpt.text()

    def _alias(self, name: str) -> str:
        """A second name, for use where a local variable hides the first."""
        alias = self.claim(name, "shared")
        self.definitions.append(f"{alias} = {name}")
        return alias

    def _local_imports(self, source: Source, excerpt: EditedText) -> dict[str, tuple[str, Namespace] | None]:
        """Where each name imported inside a function comes from: None for a library's, which stays."""
        found: dict[str, tuple[str, Namespace] | None] = {}
        for statement in ast.walk(source.node):
            if not isinstance(statement, ast.Import | ast.ImportFrom):
                continue
            kept = [a for a in statement.names if package_of(Imported.of(statement, a).module) in IMPORTABLE]
            for alias in statement.names:
                name, imported = bound_name(alias), Imported.of(statement, alias)
                if alias in kept:
                    found[name] = None
                    continue
                self._check_package(imported.module)
                module = importlib.import_module(imported.module, source.namespace.get("__package__"))
                if imported.attribute:
                    __import__(module.__name__, fromlist=[alias.name])
                    found[name] = alias.name, {**vars(module), alias.name: getattr(module, alias.name)}
                else:
                    found[name] = name, {name: module if alias.asname else sys.modules[name]}
            if kept != statement.names:
                excerpt.replace(statement, ast.unparse(ast.Import(kept)) if kept else "pass")
        return found
