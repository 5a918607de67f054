"""A recorded bass line to its notes and techniques, and a user's labelled notes to a model."""

import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from eds.algebra import Array
from eds.errors import EDSError, EDSWarning
from eds.quoting import some

from .line import RATE_HZ, SHORTEST_NOTE_S
from .model import BassModel, fit_bass_model, load_bass_model
from .notes import BassNote, measure_notes
from .picture import draw_notes

if TYPE_CHECKING:
    from eds.data import Dataset


def transcribe_bass(
    recording: str | os.PathLike[str] | Array,
    *,
    sample_rate: float | None = None,
    model: BassModel | None = None,
    plot: str | os.PathLike[str] | None = None,
) -> list[BassNote]:
    """The notes of a solo bass line, each with its times, pitch, modulation features and technique.

    After Abeßer, Dittmar and Schuller. Silence and noise have no notes.

    Parameters
    ----------
    recording : an audio file, or samples of shape (n,) or (channels, n) at `sample_rate`.
    model : from `train_bass_model` or `load_bass_model`. The default has heard only simulated notes.
    plot : a .png, .svg or .pdf file to draw the notes into.
    """
    from eds.data import Clip

    if isinstance(recording, str | os.PathLike):
        clip = Clip.from_file(recording)
    elif sample_rate is None:
        raise EDSError("An array of samples needs its rate. Pass sample_rate=.")
    else:
        clip = Clip.from_array(recording, sample_rate, "the recording")
    samples = clip.samples(RATE_HZ)
    model = model or load_bass_model()
    notes = model.judge(measure_notes(samples))
    if plot is not None:
        draw_notes(notes, model.techniques, samples, os.path.basename(clip.name), plot)
    return notes


def train_bass_model(notes: "str | os.PathLike[str] | Dataset", **reading: Any) -> BassModel:
    """Learn your own techniques, under your own names, from examples of one note each.

    `notes` is a folder with a sub-folder for each technique, a label table, marker files beside their
    recordings, or a dataset from `load_dataset`. `reading` are keywords of `load_dataset`, such as `label`.
    An example that holds several notes stands for its longest.
    """
    from eds.data import Dataset, load_dataset

    if reading and isinstance(notes, Dataset):
        raise EDSError(f"the dataset is read already. Give {min(reading)}= to load_dataset.")
    dataset = notes if isinstance(notes, Dataset) else load_dataset(notes, task="classes", **reading)
    if dataset.labels is None or dataset.task != "classes":
        raise EDSError("each note needs one technique as its label. Load the notes with task='classes'.")
    found = [measure_notes(clip.samples(RATE_HZ)) for clip in dataset.clips]
    heard = np.array([bool(own) for own in found])
    labels, units = dataset.labels[heard], dataset.units[heard]
    if lost := [repr(clip)[5:-1] for clip, own in zip(dataset.clips, found, strict=True) if not own]:
        cause = f"no bass note of {SHORTEST_NOTE_S} s or more was found in {some(lost, 3)}"
        if len(set(labels)) < 2:
            raise EDSError(f"{cause}, which leaves fewer than two techniques. Give examples of a solo bass.")
        warnings.warn(f"{cause}. The model is trained on the other examples.", EDSWarning, stacklevel=2)
    longest = [max(own, key=lambda note: note.end_s - note.start_s) for own in found if own]
    origin = "a dataset" if isinstance(notes, Dataset) else repr(os.path.basename(os.path.abspath(notes)))
    return fit_bass_model(longest, labels, units, f"{len(longest):,} notes of {origin}")
