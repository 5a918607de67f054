"""A pedal classifier with what it needs to be kept: how its segments were measured, and where from."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..systems.model_files import read_model, write_model
from .resonance import Selection
from .segments import FEATURES

FORMAT, VERSION = "eds-pedal-model", 1


@dataclass(frozen=True)
class PedalModel:
    """Judges whether a segment has a pedal onset. Made by `train_pedal_model` or `load_pedal_model`.

    `trained_on` describes its segments, and `validation` its cross-validated score on them. The log odds
    of an onset are `intercept`, plus each named feature times its weight.
    """

    trained_on: str
    validation: str
    partials: Selection
    intercept: float
    weights: dict[str, float]

    def __post_init__(self) -> None:
        if not self.weights or not set(self.weights) <= set(FEATURES):
            raise ValueError(f"its weights must be of {', '.join(FEATURES)}")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write plain JSON, for `load_pedal_model` or `eds pedal --model`."""
        write_model(path, FORMAT, VERSION, self)


def load_pedal_model(path: str | os.PathLike[str] | None = None) -> PedalModel:
    """Read a saved model, or the default one, which has heard only a simulated piano."""
    return read_model(simulated_file("sounding") if path is None else path, FORMAT, VERSION, PedalModel)


def simulated_file(partials: Selection) -> Path:
    """Where the default model lies. `python -m experiments.pedal.default_model` writes it."""
    return Path(__file__).with_name(f"simulated-{partials}.json")
