"""Residual RMS and the piano's legato pedal, after Liang, Fazekas and Sandler (2018). See docs/pedal.md."""

from .detection import PedalClassifier, detect_pedal, fit_pedal_classifier, pedal_aic
from .model import PedalModel, load_pedal_model
from .piano import Piano, learn_piano, load_piano
from .segments import Segment
from .training import train_pedal_model
from .transcription import Note, transcribe

__all__ = [
    "Note",
    "PedalClassifier",
    "PedalModel",
    "Piano",
    "Segment",
    "detect_pedal",
    "fit_pedal_classifier",
    "learn_piano",
    "load_pedal_model",
    "load_piano",
    "pedal_aic",
    "train_pedal_model",
    "transcribe",
]
