from numpy.testing import assert_allclose

from tests.operators.signals import curve, run


def test_split_gives_half_overlapping_frames_placed_at_their_centres():
    frames = run("Split", curve(range(9), 0.5), length=2)
    assert_allclose(frames, [[0, 1, 2, 3], [2, 3, 4, 5], [4, 5, 6, 7]])
    assert_allclose(frames.axes[0].points, [1, 2, 3])


def test_split_pads_a_short_curve():
    assert_allclose(run("Split", [1, 2], length=4), [[1, 2, 0, 0]])


def test_contour_keeps_the_values_and_contours_swaps_the_axes():
    assert_allclose(run("Contour", [1, 2]), [1, 2])
    swapped = run("Contours", curve([[1, 2, 3], [4, 5, 6]], 0.1, 50))
    assert_allclose(swapped, [[1, 4], [2, 5], [3, 6]])
    assert swapped.step == 0.1


def test_part_keeps_its_positions():
    part = run("Part", curve(range(8), 0.5), start=0.25, end=0.75)
    assert_allclose([part.values, part.axis], [[2, 3, 4, 5], [1, 1.5, 2, 2.5]])


def test_trim_drops_quiet_frames_at_the_ends_only():
    assert_allclose(run("Trim", [[0.01], [1], [0], [0.5], [0.01]]), [[1], [0], [0.5]])
