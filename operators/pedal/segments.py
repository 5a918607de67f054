"""The stretches between note onsets, and the features of the resonance in each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, get_args

import numpy as np

from eds.algebra.curve import Array
from eds.errors import EDSError

from .piano import Piano
from .recordings import Recording, read_mono
from .resonance import HOP, Selection, resonance_rms
from .transcription import Note, transcribe

FEATURES = ("max_linear", "max_db", "peak_loc", "rise_db")
CHORD_SPREAD_S = 0.06
LONGEST_SIXTEENTH_S = 0.2
FLOOR_DB = -140.0
# A falling damper makes the residual climb too, from this long before a note's offset to this long after.
DAMPING_S = (0.15, 0.05)


class Segment(NamedTuple):
    """From the last onset of one chord to the first of the next.

    `max_linear` and `max_db` are the highest residual RMS, relative to the recording's RMS. It lies
    `peak_loc` frames after the start. `rise_db` is the RMS's largest climb, falling dampers apart,
    and is half done at `rise_s`.
    `probability` is that of a pedal onset, and None until a classifier has judged the segment.
    """

    start_s: float
    end_s: float
    max_linear: float
    max_db: float
    peak_loc: int
    rise_db: float
    rise_s: float
    probability: float | None = None

    @property
    def pedal_onset_s(self) -> float | None:
        """When the pedal went down, or None if it did not."""
        return self.rise_s if (self.probability or 0.0) > 0.5 else None


class Analysis(NamedTuple):
    """A recording of `seconds`. `residuals` has the times and the relative RMS within each segment."""

    seconds: float
    notes: list[Note]
    segments: list[Segment]
    residuals: list[tuple[Array, Array]]


def analyse(
    recording: Recording,
    piano: Piano,
    *,
    sample_rate: float | None = None,
    notes: Iterable[Sequence[float]] | None = None,
    partials: Selection = "sounding",
    sixteenth_s: float | None = None,
) -> Analysis:
    """The segments and their features, unjudged. The arguments are those of `detect_pedal`."""
    check_partials(partials)
    if sixteenth_s is not None and not sixteenth_s > 0:
        raise EDSError(f"sixteenth_s must be positive, got {sixteenth_s}. Use 15 / (quarter notes a minute).")
    samples, _ = read_mono(recording, sample_rate, piano.sample_rate)
    seconds = len(samples) / piano.sample_rate
    played = (
        transcribe(samples, piano, sample_rate=piano.sample_rate) if notes is None else _read(notes, piano)
    )
    played = [note for note in played if note.onset_s < seconds]
    if not played:
        return Analysis(seconds, [], [], [])
    onsets = np.array([note.onset_s for note in played])
    end_s = min(seconds, max(note.offset_s for note in played))
    level = float(np.sqrt(np.mean(np.square(samples), dtype=float))) or 1.0
    segments, residuals = [], []
    for span in fuse_onsets(onsets, end_s, sixteenth_s or estimate_sixteenth(onsets)):
        times, rms = resonance_rms(samples, piano, played, *span, partials)
        damping = _is_damping(times, [note.offset_s for note in played if note.onset_s <= span[0]])
        segments.append(_describe(*span, times, rms / level, damping, piano.sample_rate))
        residuals.append((times, rms / level))
    return Analysis(seconds, played, segments, residuals)


def check_partials(partials: str) -> None:
    if partials not in get_args(Selection):
        raise EDSError(f"partials must be 'released' or 'sounding', got {partials!r}.")


def estimate_sixteenth(onsets: Array) -> float:
    """The usual gap between chords, halved until it is short enough to be a 16th note."""
    gaps = np.diff(onsets)
    gaps = gaps[gaps > CHORD_SPREAD_S]
    usual_s = float(np.median(gaps)) if len(gaps) else LONGEST_SIXTEENTH_S
    return usual_s / 2 ** max(0.0, np.ceil(np.log2(usual_s / LONGEST_SIXTEENTH_S)))


def fuse_onsets(onsets: Array, end_s: float, sixteenth_s: float) -> list[tuple[float, float]]:
    """The gaps after rising onsets that are longer than a 16th note."""
    gaps = zip(onsets, [*onsets[1:], end_s], strict=True)
    return [(float(start), float(end)) for start, end in gaps if end - start > sixteenth_s]


def _is_damping(times: Array, offsets_s: list[float]) -> Array:
    """Whether each frame lies near the end of a note that still sounded in the first."""
    since_s = times[:, None] - [offset_s for offset_s in offsets_s if offset_s > times[0]]
    return np.asarray(((-DAMPING_S[0] < since_s) & (since_s < DAMPING_S[1])).any(axis=1))


def _describe(start_s: float, end_s: float, times: Array, rms: Array, damping: Array, rate: float) -> Segment:
    decibels = 20 * np.log10(np.maximum(rms, 10 ** (FLOOR_DB / 20)))
    peak = int(np.argmax(decibels))
    top = int(np.argmax(np.where(damping, 0, decibels - np.minimum.accumulate(decibels))))
    trough = int(np.argmin(decibels[: top + 1]))
    half_way = trough + int(np.argmax(decibels[trough:] >= (decibels[trough] + decibels[top]) / 2))
    peak_s, rise_s = np.clip(times[[peak, half_way]], start_s, end_s).tolist()
    return Segment(
        start_s,
        end_s,
        max_linear=float(rms[peak]),
        max_db=float(decibels[peak]),
        peak_loc=round((peak_s - start_s) * rate / HOP),
        rise_db=float(decibels[top] - decibels[trough]),
        rise_s=rise_s,
    )


def _read(rows: Iterable[Sequence[float]], piano: Piano) -> list[Note]:
    notes = []
    for index, row in enumerate(rows):
        try:
            onset_s, offset_s, midi = (float(value) for value in row[:3])
        except (TypeError, ValueError, IndexError, KeyError) as error:
            raise EDSError(f"notes[{index}] must be (onset_s, offset_s, midi), got {row!r}.") from error
        if not 0 <= onset_s < offset_s:
            raise EDSError(f"notes[{index}] needs 0 <= onset_s < offset_s, got {onset_s:g} and {offset_s:g}.")
        if midi not in piano.midi:
            raise EDSError(
                f"notes[{index}] is MIDI note {midi:g}, which the piano lacks. Learn that key too."
            )
        notes.append(Note(onset_s, offset_s, int(midi)))
    return sorted(notes)
