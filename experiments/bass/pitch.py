"""How closely and how quickly AR-f0, YIN and pYIN follow the true curves."""

import time
from collections.abc import Callable

import numpy as np

from eds.algebra import Array, Axis, Curve
from eds.operators.bass.f0 import ar_f0

from .notes import Note

Tracker = Callable[[Curve], Curve]

EDGE_S = 0.1
# The range and hop of ArF0, and the shortest power-of-two frame that holds two periods, at 11.025 kHz.
PEER_SETTINGS = {"fmin": 29.1, "fmax": 311.1, "frame_length": 1024, "hop_length": 128}


def peer(name: str) -> Tracker:
    import librosa

    def track(signal: Curve) -> Curve:
        options = {"fill_na": None} if name == "pyin" else {}
        found = getattr(librosa, name)(signal.values, sr=signal.rate, **PEER_SETTINGS, **options)
        f0 = found[0] if name == "pyin" else found
        return Curve(f0, Axis(len(f0), PEER_SETTINGS["hop_length"] / signal.rate))

    return track


def errors_in_cents(f0: Curve, note: Note) -> Array:
    """The size of each frame's error, without the note's constant offset and its two ends."""
    inside = (f0.axis >= EDGE_S) & (f0.axis <= note.signal.axis[-1] - EDGE_S)
    truth = np.interp(f0.axis[inside], note.true_times, note.true_hz)
    errors = 1200 * np.log2(np.maximum(f0.values[inside], 1) / truth)
    return np.abs(errors - np.median(errors))


def print_accuracy(notes: list[Note], contours: list[Curve]) -> None:
    errors = [errors_in_cents(f0, note) for f0, note in zip(contours, notes, strict=True)]
    print(f"{'ArF0':10}{'median error':>14}{'over 50 cents':>15}")
    for bass in [*sorted({note.bass for note in notes}), "all"]:
        pooled = np.concatenate(
            [e for e, note in zip(errors, notes, strict=True) if bass in (note.bass, "all")]
        )
        print(f"{bass:10}{np.median(pooled):8.2f} cents{np.mean(pooled > 50):15.3%}")


def print_peers(notes: list[Note]) -> None:
    """Error and processor time of the three trackers on the same notes, after one call to warm up."""
    audio_s = sum(note.signal.axis[-1] for note in notes)
    print(f"{f'{len(notes)} notes':10}{'median error':>14}{'over 50 cents':>15}{'x real time':>13}")
    trackers: dict[str, Tracker] = {"ArF0": ar_f0, "YIN": peer("yin"), "pYIN": peer("pyin")}
    for name, track in trackers.items():
        track(notes[0].signal)
        began = time.process_time()
        contours = [track(note.signal) for note in notes]
        speed = audio_s / (time.process_time() - began)
        pooled = np.concatenate([errors_in_cents(f0, note) for f0, note in zip(contours, notes, strict=True)])
        print(f"{name:10}{np.median(pooled):8.2f} cents{np.mean(pooled > 50):15.3%}{speed:13.0f}")
