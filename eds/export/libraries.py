"""Which code an exported file imports, which it carries a copy of, and which it cannot use."""

import ast
import sys
from importlib.metadata import packages_distributions
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

IMPORTABLE = frozenset({"numpy", "scipy", *sys.stdlib_module_names}) - {"__main__"}


def package_of(module: str | None) -> str:
    return (module or "").partition(".")[0]


def is_installed(package: str) -> bool:
    """Whether this is someone's library, rather than a module beside the user's own file."""
    file = getattr(sys.modules.get(package), "__file__", None)
    if file:
        return package != "__main__" and not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return package not in sys.modules and package in packages_distributions()


class Imported(NamedTuple):
    """A module, or one attribute of it."""

    module: str
    attribute: str = ""

    @classmethod
    def of(cls, statement: ast.Import | ast.ImportFrom, alias: ast.alias) -> "Imported":
        if isinstance(statement, ast.Import):
            return cls(alias.name)
        return cls("." * statement.level + (statement.module or ""), alias.name)

    @classmethod
    def find(cls, value: Any) -> "Imported | None":
        """The public place in NumPy, SciPy or the standard library that holds this very object."""
        if isinstance(value, ModuleType):
            return cls(value.__name__) if package_of(value.__name__) in IMPORTABLE else None
        home = getattr(value, "__module__", None) or type(value).__module__
        if package_of(home) not in IMPORTABLE:
            return None
        name = str(getattr(value, "__name__", ""))
        parts = home.split(".")
        for module in (*(".".join(parts[: n + 1]) for n in range(len(parts))), "scipy.special"):
            if module in sys.modules and vars(sys.modules[module]).get(name) is value:
                return cls(module, name)
        return None


def import_lines(imports: dict[str, Imported], submodules: set[str]) -> str:
    """The statements that bind these names, with the standard library's first."""
    lines = {(package_of(module), 0, f"import {module}") for module in submodules}
    parts: dict[str, list[str]] = {}
    for name, (module, attribute) in sorted(imports.items()):
        alias = "" if name == (attribute or module) else f" as {name}"
        if attribute:
            parts.setdefault(module, []).append(attribute + alias)
        else:
            lines.add((package_of(module), 0, f"import {module}{alias}"))
    lines |= {(package_of(m), 1, f"from {m} import {', '.join(names)}") for m, names in parts.items()}
    groups = [
        sorted(line[1:] for line in lines if (line[0] in sys.stdlib_module_names) == standard)
        for standard in (True, False)
    ]
    return "\n\n".join("\n".join(text for _, text in group) for group in groups if group)
