"""Templates as constants: their text, cutting one from a sound, and what Match makes of it."""

import pickle

import numpy as np
import pytest

from eds import parse
from eds.algebra import Axis, Curve
from eds.algebra.operators import find_operator
from eds.algebra.packs import load_kernels
from eds.algebra.templates import Template, cut, read_template, shortened, template_text
from eds.errors import ExpressionError
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import KERNELS
from eds.export.script import script

RATE, LEVELS = 8000, parse("Sqrt(MelBands(Spectrogram(x, 16ms), 32))")


def chirp_in_noise(at_s, from_hz=800, to_hz=1600, seed=0):
    """One simulated second, with a glide of 200 ms around `at_s`."""
    sound, time = 0.01 * np.random.default_rng(seed).normal(size=RATE), np.arange(RATE // 5) / RATE
    first = round((at_s - 0.1) * RATE)
    sound[first : first + len(time)] += np.sin(
        2 * np.pi * np.cumsum(np.linspace(from_hz, to_hz, len(time))) / RATE
    )
    return sound


def match_of(shift=0):
    template = cut(LEVELS(chirp_in_noise(0.3), RATE), 0.3, 8, 0.024, (600, 2000), shift)
    return parse(f"Match({LEVELS}, {template_text(template)})")


def test_a_template_finds_its_sound_at_another_time_and_level_and_not_the_reverse_glide():
    found = match_of()(0.01 * chirp_in_noise(0.7, seed=1), RATE)
    assert found.values.max() > 0.95
    assert found.axis[found.values.argmax()] == pytest.approx(0.7, abs=0.01)
    assert match_of()(chirp_in_noise(0.7, 1600, 800), RATE).values.max() < 0.5


def test_a_template_that_may_slide_finds_its_sound_at_another_pitch():
    higher = chirp_in_noise(0.5, 1080, 2030)
    assert match_of(shift=3)(higher, RATE).values.max() > 0.9 > 0.7 > match_of()(higher, RATE).values.max()


def test_the_text_holds_the_whole_template_and_people_are_shown_its_name():
    formula = match_of(shift=2)
    assert parse(formula.text) == pickle.loads(pickle.dumps(formula)) == formula
    text = formula.constants["template"].value
    assert template_text(read_template(text)) == text
    assert shortened(formula.text) == f"Match({LEVELS}, {text[:7]})"


@pytest.mark.parametrize(
    "spoil, fault", [(shortened, "only the name"), (lambda text: text[:-9] + text[-8:], "damaged")]
)
def test_a_template_that_is_not_whole_is_refused(spoil, fault):
    with pytest.raises(ExpressionError, match=fault):
        parse(spoil(match_of().text))


def test_an_exported_file_gives_the_same_match():
    feature, exported, sound = parse(f"Max({match_of(shift=2)})"), {}, chirp_in_noise(0.5, 900, 1500)
    exec(script([feature], RATE), exported)
    assert exported["extract"](sound, RATE)[0] == pytest.approx(feature(sound, RATE), abs=1e-6)


@pytest.mark.parametrize(
    "frames, gap, height, shift", [(1, 1, 5, 0), (4, 3, 7, 2), (7, 2, 12, 1), (8, 1, 20, 3)]
)
def test_the_plain_function_and_the_kernel_give_pearsons_r(frames, gap, height, shift):
    rng, bands = np.random.default_rng(0), Axis.at(np.geomspace(100, 4000, 12))
    at_hz = np.geomspace(bands.points[1], 4000, height)
    text = template_text(Template(rng.normal(size=(frames, height)), 0.01 * gap, at_hz, shift))
    clips = [Curve(rng.normal(-60, 5, (n, 12)).astype("f"), Axis(n, 0.01), bands) for n in (1, 2, 9, 40)]
    template, expected = read_template(text), []
    for clip in clips:
        offsets, lows = template.place(*clip.axes)
        for frame in range(len(clip.values)):
            rows = clip.values[np.clip(frame + offsets, 0, len(clip.values) - 1)]
            patches = [rows[:, low : low + height].ravel() for low in lows]
            expected.append(np.corrcoef(template.values[:, :12].ravel(), patches)[0, 1:].max())
    plain = [find_operator("Match").lifted(clip, template=text).values for clip in clips]
    np.testing.assert_allclose(np.concatenate(plain), expected, atol=1e-5)
    load_kernels()
    np.testing.assert_allclose(KERNELS["Match"](Batch.of(clips), template=text), expected, atol=1e-5)
