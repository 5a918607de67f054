"""The equal-tempered scale, and the fold of any frequency axis onto its 12 pitch classes."""

from functools import lru_cache

import numpy as np

from eds.algebra import Array, Axis, Curve

NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def pitch_to_hz(pitch: Array | float) -> Array:
    """The frequency of a MIDI pitch: 69 is A4, at 440 Hz."""
    return 440.0 * np.exp2((pitch - 69.0) / 12.0)


def hz_to_pitch(frequency_hz: Array) -> Array:
    return 69.0 + 12.0 * np.log2(frequency_hz / 440.0)


def note_name(pitch: float, *, octave: bool) -> str:
    """The nearest note, and the cents from it if there are any: 'A4', 'C#-33'."""
    nearest = int(np.floor(pitch + 0.5))
    cents = round(100 * (pitch - nearest))
    return (
        NOTE_NAMES[nearest % 12]
        + (str(nearest // 12 - 1) if octave else "")
        + (f"{cents:+d}" if cents else "")
    )


@lru_cache(maxsize=16)
def pitch_axis(lowest: float, size: int, bins_per_octave: int) -> Axis:
    pitches = lowest + 12 * np.arange(size) / bins_per_octave
    return Axis.at(pitch_to_hz(pitches), (note_name(pitch, octave=True) for pitch in pitches))


@lru_cache(maxsize=16)
def chroma_axis(bins: int = 12) -> Axis:
    """The octave from middle C stands for all octaves, so that a pitch class has a position in hertz."""
    pitches = 60 + 12 * np.arange(bins) / bins
    return Axis.at(pitch_to_hz(pitches), (note_name(pitch, octave=False) for pitch in pitches))


@lru_cache(maxsize=16)
def pitch_membership(axis: Axis, size: int, cyclic: bool) -> Array:
    """A 0/1 matrix from the points of a frequency axis to the nearest of `size` pitches, or pitch classes."""
    points = axis.points
    (rows,) = np.nonzero(points > 0)
    # The small excess sends every quarter tone upwards, whatever the rounding of its frequency.
    pitches = np.floor(hz_to_pitch(points[rows]) + 0.500001).astype(int)
    columns = pitches % size if cyclic else pitches
    inside = (columns >= 0) & (columns < size)
    matrix = np.zeros((axis.size, size))
    matrix[rows[inside], columns[inside]] = 1.0
    return matrix


def fold_octaves(bands: Curve) -> Array:
    """Sum the values of each pitch class along the last axis, C first."""
    return bands.values @ pitch_membership(bands.axes[-1], 12, True)


def unit_vectors(values: Array, order: float = 2) -> Array:
    """Scale to norm 1 along the last axis. Silence stays zero."""
    norms = np.linalg.norm(values, ord=order, axis=-1, keepdims=True)
    return values / np.where(norms > 1e-30, norms, np.inf)
