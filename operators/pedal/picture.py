"""The picture of `eds pedal --plot`."""

import os

import numpy as np

from ..bass.notes import pitch_name
from ..systems.pictures import timeline
from .segments import Analysis

# Below this, nothing was measured: no partial was selected.
_LOWEST_SHOWN = 1e-7


def draw_pedal(analysis: Analysis, name: str, path: str | os.PathLike[str]) -> None:
    """The transcribed notes, over the residual RMS of each segment and the onsets that were found."""
    from matplotlib.ticker import MultipleLocator

    from eds.data import printable

    pressed = [segment for segment in analysis.segments if segment.pedal_onset_s is not None]
    title = f"{printable(name)}: a pedal onset in {len(pressed)} of {len(analysis.segments)} segments"
    with timeline(path, title, analysis.seconds, (2, 3)) as (roll, levels):
        onsets, offsets, keys = np.reshape(analysis.notes, (-1, 3)).T
        roll.hlines(keys, onsets, offsets, color="0.45", linewidth=1.5)
        roll.plot(onsets, keys, "|", color="0.1", markersize=4)
        roll.set(ylabel="transcribed notes", ylim=(min(keys, default=21) - 6, max(keys, default=108) + 6))
        roll.yaxis.set_major_locator(MultipleLocator(12))
        roll.yaxis.set_major_formatter(lambda midi, _: pitch_name(round(midi)))
        for index, (times, rms) in enumerate(analysis.residuals):
            decibels = 20 * np.log10(np.where(rms > _LOWEST_SHOWN, rms, np.nan))
            levels.plot(times, decibels, color="C0", linewidth=1.2, label=None if index else "residual RMS")
        for index, segment in enumerate(pressed):
            span, onset = (None, None) if index else ("segment with an onset", "pedal onset")
            levels.axvspan(segment.start_s, segment.end_s, color="C3", alpha=0.1, linewidth=0, label=span)
            levels.axvline(segment.rise_s, color="C3", linewidth=1, label=onset)
        levels.set(ylabel="residual RMS (dB re the recording)")
