"""The picture of `eds notes --plot`."""

import os
from collections.abc import Sequence

import numpy as np

from eds.algebra import Array

from ..systems.pictures import timeline
from .line import HOP, HOP_S, RATE_HZ
from .notes import BassNote, pitch_name


def draw_notes(
    notes: Sequence[BassNote],
    techniques: Sequence[str],
    samples: Array,
    name: str,
    path: str | os.PathLike[str],
) -> None:
    """The waveform with the notes' spans, over their pitch contours in the colour of their technique."""
    from matplotlib.ticker import MaxNLocator

    from eds.data import printable

    title = f"{printable(name)}: {len(notes)} note{'s' * (len(notes) != 1)}"
    with timeline(path, title, len(samples) / RATE_HZ, (1, 3)) as (wave, pitch):
        blocks = np.pad(samples, (0, -len(samples) % HOP)).reshape(-1, HOP)
        times = np.arange(len(blocks)) * HOP_S
        wave.fill_between(times, blocks.min(axis=1), blocks.max(axis=1), color="0.4", linewidth=0, zorder=2)
        wave.set(ylabel="amplitude")
        for index, technique in enumerate(techniques):
            for count, note in enumerate(note for note in notes if note.technique == technique):
                midi = 69 + 12 * np.log2(note.contour.values / 440)
                label = None if count else printable(technique)
                pitch.plot(note.contour.axis, midi, color=f"C{index}", linewidth=1.8, label=label)
                pitch.annotate(
                    note.pitch, (note.start_s, midi[0]), (0, 6), textcoords="offset points", fontsize=8
                )
                wave.axvspan(note.start_s, note.end_s, color=f"C{index}", alpha=0.25, linewidth=0)
                wave.axvline(note.start_s, color="0.2", linewidth=0.6)
        low, high = pitch.get_ylim() if notes else (28, 55)
        pitch.set(ylabel="pitch", ylim=(low - 1, high + 1))
        pitch.yaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 3, 4, 6]))
        pitch.yaxis.set_major_formatter(lambda midi, _: pitch_name(round(midi)))
        pitch.grid(axis="y", alpha=0.3)
