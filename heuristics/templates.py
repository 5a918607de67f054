"""The shapes of template that the search cuts from the sounds. Each is a formula with a blank one."""

import numpy as np

from eds.algebra.templates import Template, template_text

# The spectrogram of many seeds, so that a template adds little to what a model costs.
USUAL = "Db(MelBands(Spectrogram(x, 46ms), 32), 50)"
FINE = "Db(MelBands(Spectrogram(x, 16ms), 32), 50)"


def blank(levels: str, frames: int, step_s: float, bands: int, shift: int) -> str:
    template = Template(np.zeros((frames, bands)), step_s, np.zeros(bands), shift)
    return f"Max(Match({levels}, {template_text(template)}))"


# From a syllable of a bird to a whole word. The first ones are tried first.
TEMPLATES = [
    blank(USUAL, 8, 0.023, 14, 2),
    blank(FINE, 10, 0.024, 12, 2),
    blank(USUAL, 8, 0.046, 20, 1),
    blank(FINE, 10, 0.008, 10, 2),
]
