"""EDS discovers readable audio features by genetic programming."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from eds.algebra import Axis, Choice, Count, Curve, Hertz, Number, Seconds, load_plugin, operator, parse
    from eds.api import load_run
    from eds.data import load_dataset
    from eds.errors import EDSError, EDSWarning
    from eds.estimators import (
        EDSAnomalyDetector,
        EDSClassifier,
        EDSDetector,
        EDSRegressor,
        EDSTransformer,
        FormulaTransformer,
        LLDTransformer,
        compare,
    )
    from eds.knowledge import rule, score
    from eds.operators.bass import load_bass_model, train_bass_model, transcribe_bass
    from eds.operators.pedal import detect_pedal, learn_piano, load_pedal_model, load_piano, train_pedal_model

__version__ = "0.1.0"

__all__ = [
    "Axis",
    "Choice",
    "Count",
    "Curve",
    "EDSAnomalyDetector",
    "EDSClassifier",
    "EDSDetector",
    "EDSError",
    "EDSRegressor",
    "EDSTransformer",
    "EDSWarning",
    "FormulaTransformer",
    "Hertz",
    "LLDTransformer",
    "Number",
    "Seconds",
    "compare",
    "detect_pedal",
    "learn_piano",
    "load_bass_model",
    "load_dataset",
    "load_pedal_model",
    "load_piano",
    "load_plugin",
    "load_run",
    "operator",
    "parse",
    "rule",
    "score",
    "train_bass_model",
    "train_pedal_model",
    "transcribe_bass",
]

# Lightest first. Names are imported on first use, so that `eds --help` loads no numeric library.
_HOMES = ("errors", "algebra", "knowledge", "data", "operators.bass", "operators.pedal", "api", "estimators")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = import_module(f"eds.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'eds' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
