"""The picture in docs/pedal.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from eds.operators.pedal.resonance import resonance_rms

from .chain import TEST_SEED, Take, record
from .performances import improvise
from .simulation import SimulatedPiano
from .stages import read_strings


def draw(data: Path, out: Path) -> None:
    """The first chords of the test performance: notes, residual RMS and pedal onsets."""
    performance = improvise(TEST_SEED, 10)
    coupled, control = (
        record(SimulatedPiano(read_strings(data), coupled=on), performance)[0] for on in (True, False)
    )
    figure = Figure(figsize=(9, 5), layout="constrained")
    roll, levels = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    roll.hlines(performance.notes[:, 2], *performance.notes[:, :2].T, color="0.8", lw=5, label="key held")
    notes = np.array(coupled.notes)
    roll.hlines(notes[:, 2], notes[:, 0], notes[:, 1], color="C0", lw=1.5, label="transcribed")
    roll.set(ylabel="MIDI note", title="Legato pedalling on a simulated piano")
    for index, (down, up) in enumerate(performance.pedal[:, 0].reshape(-1, 2)):
        levels.axvspan(down, up, color="C2", alpha=0.15, lw=0, label=None if index else "pedal down")
    levels.plot(*_residual_db(control), color="0.55", label="coupling off")
    levels.plot(*_residual_db(coupled), color="C0", label="coupling on")
    found = [segment for segment in coupled.segments("sounding") if segment.pedal_onset_s is not None]
    levels.plot([s.pedal_onset_s for s in found], [s.max_db + 2 for s in found], "C3v", label="onset found")
    levels.set(xlabel="time (s)", ylabel="residual RMS (dB)", xlim=(0, performance.seconds))
    for axes in (roll, levels):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(out, dpi=100)


def _residual_db(take: Take) -> tuple[list[float], list[float]]:
    times: list[float] = []
    decibels: list[float] = []
    for segment in take.segments("sounding"):
        at, rms = resonance_rms(
            take.sound, take.piano, take.notes, segment.start_s, segment.end_s, "sounding"
        )
        times += [*at, np.nan]
        decibels += [*(20 * np.log10(rms / take.sound.std())), np.nan]
    return times, decibels
