import numpy as np
import pytest

from eds.operators.pedal.strings import fit_string, key_hz, partials
from experiments.pedal.stages import read_strings, string_tone


@pytest.mark.parametrize(("midi", "b"), [(21, 3e-4), (45, 8e-5), (69, 7e-4), (79, 2e-3)])
def test_f0_and_inharmonicity_of_a_mistuned_string_are_recovered(midi, b):
    f0_hz = 1.015 * key_hz(midi)
    found = fit_string(string_tone(f0_hz, b, 22050, np.random.default_rng(midi)), 22050, midi)
    assert found[0] == pytest.approx(f0_hz, rel=1e-3)
    assert found[1] == pytest.approx(b, rel=0.02)


def test_inharmonicity_is_within_a_tenth_on_the_strings_of_the_paper(shared_data):
    random = np.random.default_rng(0)
    rich = [row for row in read_strings(shared_data) if len(partials(*row[1:], 22050 / 3)) >= 8][::4]
    found = [fit_string(string_tone(f0_hz, b, 22050, random), 22050, midi)[1] for midi, f0_hz, b in rich]
    assert found == pytest.approx([row[2] for row in rich], rel=0.1)


def test_a_lone_partial_has_no_inharmonicity():
    assert fit_string(np.sin(2 * np.pi * 2100 * np.arange(8000) / 8000), 8000, 96) == pytest.approx(
        (2100, 0), 1e-3
    )
