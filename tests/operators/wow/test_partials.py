import numpy as np
import pytest

from tests.operators.signals import RATE, TIME, run, sine, value


def test_each_partial_is_a_row_in_order_of_strength():
    late = np.r_[np.zeros(RATE // 2), sine(2500, seconds=0.5)]
    rows = value("Contours(Partials(x, 3))", 0.3 * sine(440) + sine(1000) + 0.1 * late)
    np.testing.assert_allclose(rows[:, 70], [1000, 440, 2500], rtol=1e-3)
    assert not np.isclose(rows[:, :35], 2500, rtol=0.01).any()


def test_notes_in_turn_share_a_row_with_a_gap_between():
    rows = value(
        "Contours(Partials(x, 1))", np.r_[sine(400, seconds=0.5), np.zeros(1000), sine(600, seconds=0.5)]
    )
    assert rows[0, [20, 46, 70]] == pytest.approx([400, 0, 600], rel=1e-3)


def test_relative_tracks_show_the_vibrato_that_the_partials_share():
    played = TIME + 0.01 * np.sin(2 * np.pi * 3 * TIME) / (2 * np.pi * 3)
    sound = sum(np.sin(2 * np.pi * hz * played) for hz in (300, 1100))
    assert value("Rms(RelativeTracks(Contours(Partials(x, 2))))", sound) == pytest.approx(
        [17.3 / 2**0.5] * 2, rel=0.1
    )


def test_tracks_are_measured_one_by_one():
    tracks = [[100, 400, 0, 50, 50, 50, 50], [0] * 7]
    assert run("RelativeTracks", tracks).values[0] == pytest.approx([-1200, 1200, 0, 0, 0, 0, 0], abs=1e-3)
    assert run("TrackDuration", tracks).values.tolist() == [3, 0]
