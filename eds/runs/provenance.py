"""The code that a run rests on: library versions, and operators that EDS does not ship."""

import platform
import sys
import warnings
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path

import eds
from eds.algebra import Expression
from eds.algebra.operators import Operator, all_operators
from eds.errors import EDSError, EDSWarning
from eds.quoting import quoted


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "scikit-learn", "numba", "deap")}
    return {"eds": eds.__version__, "python": platform.python_version(), **libraries}


def foreign(operators: Iterable[Operator]) -> dict[str, dict[str, str]]:
    """The source and version of each of these operators that comes from a user's file or pack."""
    return {
        operator.name: {"source": _source(operator), "version": operator.version}
        for operator in sorted(set(operators), key=lambda operator: operator.name)
        if not operator.built_in
    }


def plugins_of(features: Iterable[Expression]) -> dict[str, dict[str, str]]:
    return foreign(node.operator for feature in features for _, node in feature.walk() if node.operator)


def require_plugins(needed: Mapping[str, Mapping[str, str]], run: str) -> None:
    """Refuse a run whose operators are not loaded. The run's word is never enough to import one."""
    known = {operator.name: operator for operator in all_operators()}
    missing = [
        f"{quoted(name)} from {quoted(it['source'])}" for name, it in needed.items() if name not in known
    ]
    if missing:
        raise EDSError(
            f"{run} needs operators that are not loaded: {', '.join(missing)}. A run never imports code by "
            "itself. If you trust the file, give --plugin FILE (in Python, eds.load_plugin), "
            "or install the pack."
        )
    for name, stored in needed.items():
        if known[name].version != stored["version"]:
            warnings.warn(
                f"the operator {name} is not the one that {run} was trained with: it has been edited, or "
                "runs on another version of Python. If its values have changed, train again.",
                EDSWarning,
                stacklevel=2,
            )


def _source(operator: Operator) -> str:
    module = operator.function.__module__
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).name if file and module.startswith(("eds_plugin_", "__main__")) else module
