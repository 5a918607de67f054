"""The notes of a line, each with its pitch and its twelve modulation features."""

from dataclasses import dataclass, field

import numpy as np

from eds.algebra import Array, Axis, Curve

from ..contours import cents
from .f0 import ar_f0
from .line import RATE_HZ, note_spans
from .modulation import MODULATION_NAMES, modulation

# A note is named after its pitch over this long, before a bend or slide has gone far.
OPENING_S = 0.15
# The contour ends this early. ArF0's last frames hear the damping, and err by up to 30 cents on steady tones.
RELEASE_S = 0.05
_PITCH_CLASSES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


@dataclass(frozen=True)
class BassNote:
    """One note of a bass line. Times are seconds into the recording.

    `f0_hz` is the pitch at which it starts, and `contour` the pitch in hertz throughout. `features` are the
    twelve of `Modulation(Cents(ArF0(x)))`, by name. `confidence` is the probability of `technique`.
    """

    start_s: float
    end_s: float
    f0_hz: float
    features: dict[str, float] = field(repr=False)
    contour: Curve = field(repr=False, compare=False)
    technique: str = ""
    confidence: float = 0.0

    @property
    def midi(self) -> int:
        """The number of the nearest note. A bass's open E is 28."""
        return round(69 + 12 * float(np.log2(self.f0_hz / 440)))

    @property
    def pitch(self) -> str:
        """The name of the nearest note, such as E1."""
        return pitch_name(self.midi)


def pitch_name(midi: int) -> str:
    return f"{_PITCH_CLASSES[midi % 12]}{midi // 12 - 1}"


def measure_notes(samples: Array) -> list[BassNote]:
    """The notes of mono samples at `RATE_HZ`, still without their techniques."""
    samples = np.asarray(samples, float)
    notes = []
    for start_s, end_s in note_spans(samples):
        own = samples[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
        f0 = ar_f0(Curve(own, Axis(len(own), 1 / RATE_HZ, start_s)))
        if f0.values.all():
            kept = f0.values[: -round(RELEASE_S / f0.step)]
            f0 = Curve(kept, Axis(len(kept), f0.step, start_s))
            features = modulation(Curve(cents(f0), *f0.axes)).values.tolist()
            opening_hz = float(np.median(f0.values[: round(OPENING_S / f0.step)]))
            notes.append(
                BassNote(start_s, end_s, opening_hz, dict(zip(MODULATION_NAMES, features, strict=True)), f0)
            )
    return notes
