"""From a search's survivors to models. docs/models.md has the method."""

from importlib import import_module
from typing import Any

# Imported on first use, so that applying a model loads no part of the search.
_HOMES = {
    "Combination": "combination.committee",
    "combine": "combination.committee",
    "fit_best_single": "combination.fitting",
    "fit_model": "combination.fitting",
    "Model": "combination.model",
    "Target": "learning.target",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eds.combination' has no attribute {name!r}")
    return getattr(import_module(f"eds.{_HOMES[name]}"), name)
