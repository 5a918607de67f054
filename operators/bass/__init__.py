"""AR-f0, the modulation of a contour, and the notes and techniques of a bass line. See docs/bass.md."""

from .model import BassModel, load_bass_model
from .notes import BassNote
from .transcription import train_bass_model, transcribe_bass

__all__ = ["BassModel", "BassNote", "load_bass_model", "train_bass_model", "transcribe_bass"]
