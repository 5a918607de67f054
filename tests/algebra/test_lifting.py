import numpy as np
import pytest

from eds.algebra import Axis, Curve, operator, parse
from eds.algebra.columns import column_of
from tests.formulas import RATE, simulated_audio
from tests.plugins import plugin as plugin

AUDIO = simulated_audio(0)


def value(text, audio=AUDIO, rate=RATE):
    return parse(text)(audio, rate)


def test_a_function_of_one_curve_works_through_any_vectors(plugin):
    @operator("x:y -> y")
    def second(curve):
        assert curve.values.ndim == 1
        return curve.values[1]

    frames = value("Split(Split(x, 100, 100), 10, 10)")
    lifted = value("Second(Split(Split(x, 100, 100), 10, 10))")
    assert lifted.axes == frames.axes[:2]
    assert lifted.values.tolist() == AUDIO.reshape(-1, 10, 10)[..., 1].tolist()


def test_new_axes_go_behind_the_lifted_ones(plugin):
    @operator("x:y -> Vy")
    def ends(curve):
        return Curve(curve.values[[0, -1]], Axis.at([0, 1], ["first", "last"]))

    assert value("At(Ends(Split(x, 100, 100)), last)").values.tolist() == AUDIO[99::100].tolist()


def test_a_result_that_does_not_fit_the_signature_is_explained(plugin):
    operator("x:y -> x:y", name="Shorter")(lambda curve: curve.values[1:])
    with pytest.raises(ValueError, match="Return a Curve with its own Axis"):
        value("Shorter(x)")


@pytest.mark.parametrize("rate", [2000, 8000, 44100, 192_000])
def test_constants_and_positions_are_physical_at_any_rate(rate):
    tone = np.sin(2 * np.pi * 440 * np.arange(rate) / rate)
    assert value("MaxPos(FFT(x))", tone, rate) == pytest.approx(440, abs=1)
    assert value("Rms(Split(x, 100ms))", tone, rate).axis[:2] == pytest.approx([0.05, 0.1])


def test_a_narrower_branch_is_repeated():
    np.testing.assert_allclose(value("Div(x, Max(x))").values, AUDIO / AUDIO.max(), 1e-6)


def test_a_second_branch_is_read_at_the_nearest_position():
    coarse, fine = value("Max(Split(x, 96ms))"), value("Min(Split(x, 16ms))")
    picked = fine.values[np.abs(fine.axis - coarse.axis[:, None]).argmin(axis=1)]
    total = value("Add(Max(Split(x, 96ms)), Min(Split(x, 16ms)))")
    assert total.axes == coarse.axes
    assert total.values.tolist() == (coarse.values + picked).tolist()


def test_a_branch_can_stand_for_a_constant():
    peak_hz = value("MaxPos(FFT(x))")
    assert value("Rms(HpFilter(x, MaxPos(FFT(x))))") == pytest.approx(value(f"Rms(HpFilter(x, {peak_hz}Hz))"))


def test_an_empty_list_counts_as_one_zero():
    assert value("Peaks(x, 25ms, 50)").values.size == 0
    assert value("Mean(Peaks(x, 25ms, 50))") == 0


@pytest.mark.parametrize(
    "text", ["Mean(Contours(MelBands(Spectrogram(x), 12)))", "Mean(Contours(Chroma(x)))"]
)
def test_each_column_of_a_vector_has_an_expression(text):
    vector = value(text)
    columns = [str(column_of(parse(text), vector.axes, column)) for column in range(12)]
    assert [value(column) for column in columns] == vector.values.tolist()
