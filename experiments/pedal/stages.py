"""The stages on their own: transcription, inharmonicity, and the residual of a tone in noise."""

import time
from collections.abc import Sequence
from pathlib import Path

import mir_eval
import numpy as np

from eds import parse
from eds.algebra import Array
from eds.data.audio import read_audio
from eds.operators.pedal import Note, detect_pedal, learn_piano, transcribe
from eds.operators.pedal.strings import fit_string, partials

TUNED_UNTIL_S = 30.0


def read_strings(data: Path) -> Array:
    """Rows of MIDI note, f0 and B."""
    return np.loadtxt(data / "pedal" / "strings.csv", delimiter=",", skiprows=1)


def onset_scores(truth: Array, notes: Sequence[Note], from_s: float = 0.0) -> tuple[float, float, float]:
    """Precision, recall and F of notes with the right pitch and an onset within 50 ms."""
    arguments = []
    for rows in (truth, np.array(notes)):
        rows = rows[rows[:, 0] >= from_s]
        arguments += [rows[:, :2], mir_eval.util.midi_to_hz(rows[:, 2])]
    return mir_eval.transcription.precision_recall_f1_overlap(*arguments, offset_ratio=None)[:3]


def report_transcription(data: Path) -> None:
    """Print the accuracy and speed on the sampled piano."""
    samples, rate = read_audio(data / "piano" / "chopin.flac")
    truth = np.loadtxt(data / "piano" / "notes.csv", delimiter=",", skiprows=1)
    started = time.process_time()
    piano = learn_piano(data / "piano" / "notes")
    learnt = time.process_time()
    notes = transcribe(samples, piano, sample_rate=rate)
    transcribed = time.process_time()
    segments = detect_pedal(samples, piano, sample_rate=rate, notes=notes)
    detected = time.process_time()
    for from_s in (0.0, TUNED_UNTIL_S):
        print(
            "note onsets from {:2.0f} s: P {:.3f} R {:.3f} F {:.3f}".format(
                from_s, *onset_scores(truth, notes, from_s)
            )
        )
    print(
        f"CPU seconds: learning {learnt - started:.1f}; for {samples.shape[1] / rate:.0f} s of music,",
        end=" ",
    )
    print(f"transcription {transcribed - learnt:.1f} and detection {detected - transcribed:.1f}")
    flagged = sum(segment.pedal_onset_s is not None for segment in segments)
    print(f"this piano has no resonance; the default classifier flags {flagged} of {len(segments)} segments")


def string_tone(f0_hz: float, inharmonicity: float, rate: int, random: np.random.Generator) -> Array:
    """A second of decaying partials of uneven strength, with noise 40 dB down."""
    times = np.arange(rate) / rate
    tone = np.zeros(rate)
    for number, hertz in enumerate(partials(f0_hz, inharmonicity, rate / 3), start=1):
        wave = np.sin(2 * np.pi * (hertz * times + random.random()))
        tone += random.uniform(0.1, 1) / number * np.exp(-times * (1 + hertz / 1000)) * wave
    return tone + 0.01 * tone.std() * random.standard_normal(rate)


def report_inharmonicity(data: Path) -> None:
    """Print the error of B on simulated tones with 8 or more partials."""
    random = np.random.default_rng(1)
    for rate in (22050, 44100):
        errors = [
            abs(fit_string(string_tone(f0_hz, b, rate, random), rate, int(midi))[1] / b - 1)
            for midi, f0_hz, b in read_strings(data)
            if len(partials(f0_hz, b, rate / 3)) >= 8
        ]
        print(f"B at {rate} Hz, {len(errors)} simulated tones: worst error {max(errors):.3%}")


def report_residual(data: Path) -> None:
    """Print how far ResidualRms lies from the noise's RMS, under a sawtooth's partials."""
    rate, depths_db = 22050, range(0, 61, 10)
    times = np.arange(2 * rate) / rate
    noise = np.random.default_rng(1).standard_normal(len(times))
    print("error in dB, with the noise this far down:", *depths_db)
    for f0_hz in (55, 110, 220, 880):
        tone = np.sum([np.sin(2 * np.pi * n * f0_hz * times) / n for n in range(1, 10000 // f0_hz)], axis=0)
        levels = [tone.std() * 10 ** (-depth / 20) for depth in depths_db]
        ratios = [parse("Mean(ResidualRms(x))")(tone + level * noise, rate) / level for level in levels]
        print(f"f0 {f0_hz:3} Hz:", *(f"{20 * np.log10(ratio):+.1f}" for ratio in ratios))
