import numpy as np
import pytest

from eds.algebra import Axis, Curve
from eds.operators.chroma.harmony import (
    best_triad,
    diatonicity,
    interval,
    intervals,
    pitch_class,
    transpose_to_c,
    triad,
    triads,
)
from eds.operators.chroma.hpcp import hpcp
from eds.operators.chroma.pitch_classes import chroma_axis
from eds.operators.chroma.variants import chroma


def frame_of(*classes):
    return Curve(np.isin(np.arange(12), classes)[None] * 1.0, Axis(1, 0.1), chroma_axis())


def test_a_pitch_class_is_picked_by_name():
    assert [pitch_class(frame_of(6), note=note)[0] for note in ("F", "F#")] == [0, 1]


def test_a_triad_weighs_the_share_of_its_notes_that_sound():
    a_minor = frame_of(9, 0, 4)
    assert triad(a_minor, root="A", quality="minor") == pytest.approx(1)
    assert triad(a_minor, root="C", quality="major") == pytest.approx(2 / 3)
    assert best_triad(a_minor, quality="minor") == pytest.approx(1)


def test_a_major_triad_holds_two_thirds_and_a_fourth():
    weights = intervals(frame_of(0, 4, 7))
    assert weights.axes[0].names[2:5] == ("minor_third", "major_third", "fourth")
    assert weights.values == pytest.approx([0, 0, 1 / 3, 1 / 3, 1 / 3, 0])
    assert interval(frame_of(0, 4, 7), semitones=7) == pytest.approx(1 / 3)


def test_a_scale_is_more_diatonic_than_a_cluster():
    assert diatonicity(frame_of(2, 4, 6, 7, 9, 11, 1)) == pytest.approx(1)
    assert diatonicity(frame_of(*range(7))) == pytest.approx(5 / 7)


def test_transposing_puts_the_root_on_c():
    np.testing.assert_array_equal(transpose_to_c(frame_of(9, 0, 4)).values, frame_of(0, 3, 7).values)


@pytest.mark.parametrize("statistic", [best_triad, diatonicity, interval, intervals, transpose_to_c])
def test_key_free_statistics_are_the_same_in_all_twelve_keys(cadence, statistic):
    chromagram = chroma(cadence)
    for shift in range(1, 12):
        moved = Curve(np.roll(chromagram.values, shift, axis=1), *chromagram.axes)
        np.testing.assert_allclose(np.asarray(statistic(moved)), np.asarray(statistic(chromagram)))


def test_a_chord_is_named_from_36_bins_too(play):
    weights = triads(hpcp(play(54, 57, 61, partials=4), bins=36))
    assert weights.axes[0].names[weights.values.argmax()] == "F#m"


def test_triad_weights_equal_libfmps_template_matching(cadence, libfmp):
    chromagram = chroma(cadence)
    similarity, _ = libfmp.c5.chord_recognition_template(chromagram.values.T, norm_sim=None)
    np.testing.assert_allclose(triads(chromagram).values, similarity.mean(axis=1))
    assert list(triads(chromagram).axes[0].names) == libfmp.c5.get_chord_labels()
