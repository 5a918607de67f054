import tracemalloc

import numpy as np
import pytest

from eds import parse
from eds.algebra import Axis, Curve
from eds.algebra.operators import find_operator
from eds.operators.wow import variation
from eds.operators.wow.variation import dewow, pvc
from experiments.wow.accuracy import curve_errors
from experiments.wow.cases import as_signal, read_cases
from tests.operators.wow.music import RATE, chord, dip, error_cents, rms, seconds, swing

pytestmark = pytest.mark.filterwarnings("error")

TIMES = seconds(3)
PVC = parse("Pvc(x)")


@pytest.mark.parametrize("rate", [2000, 8000, 44100, 192000])
def test_a_periodic_wow_is_recovered_at_any_sample_rate(rate):
    times = seconds(2, rate)
    assert error_cents(PVC(chord(swing(times), rate), rate), times, swing(times)) < 3


@pytest.mark.parametrize("predictor", ["none", "hold", "linear", "mlp"])
@pytest.mark.parametrize("method", ["joint", "median"])
def test_a_dip_is_measured_from_true_speed(method, predictor):
    curve = parse(f"Pvc(x, {method}, {predictor})")(chord(dip(TIMES)), RATE)
    assert error_cents(curve, TIMES, dip(TIMES)) < 2


def test_a_soloist_with_vibrato_outvotes_the_median_but_not_the_joint_fit():
    soloist = chord(dip(TIMES) + swing(TIMES, 25, 5.5), partials_hz=[550 * n for n in range(1, 8)])
    audio = soloist + 0.5 * chord(dip(TIMES), partials_hz=(196, 311, 784, 1400))
    assert error_cents(PVC(audio, RATE), TIMES, dip(TIMES)) < 3
    assert error_cents(parse("Pvc(x, median)")(audio, RATE), TIMES, dip(TIMES)) > 8


def test_a_change_of_chord_is_not_wow():
    assert error_cents(PVC(chord(200.0 * (TIMES // 0.5 % 3)), RATE), TIMES, 0 * TIMES) < 1


@pytest.mark.parametrize("gain", [1e-12, 1e12])
def test_the_gain_does_not_matter(gain):
    audio = chord(swing(TIMES))
    assert PVC(gain * audio, RATE).values == pytest.approx(PVC(audio, RATE).values, abs=2e-4)


def test_stretches_join_without_a_seam():
    times = seconds(26)
    curve = PVC(chord(swing(times, hz=0.55)), RATE)
    error = 1200 * np.log2(curve.values) - swing(curve.axis, hz=0.55)
    assert len(error) > variation.STRETCH_FRAMES
    assert np.abs(error[20:-20]).max() < 3


def test_memory_does_not_grow_with_the_length(monkeypatch):
    monkeypatch.setattr(variation, "STRETCH_FRAMES", 512)
    peaks = []
    for duration in (8.8, 20.7):
        signal = as_signal(chord(swing(seconds(duration))), RATE)
        pvc(as_signal(signal.values[:RATE], RATE))
        tracemalloc.start()
        pvc(signal)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("rate", [2000, 44100])
@pytest.mark.parametrize("clip", [np.zeros(9000), np.ones(1), np.ones(2), np.sin(np.arange(200))])
def test_silence_and_very_short_clips_are_at_true_speed_and_left_alone(clip, rate):
    assert set(PVC(clip, rate).values) == {1}
    assert np.array_equal(parse("Dewow(x)")(clip, rate).values, clip.astype(np.float32))


@pytest.mark.parametrize("seed", range(3))
def test_noise_stays_near_true_speed(seed):
    noise = np.random.default_rng(seed).normal(size=len(TIMES))
    assert error_cents(PVC(noise, RATE), TIMES, 0 * TIMES) < 2


def test_the_repair_removes_the_wow_and_keeps_length_rate_and_level():
    warped = chord(swing(TIMES))
    repaired = parse("Dewow(x)")(warped, RATE)
    assert (repaired.values.shape, repaired.rate) == (warped.shape, RATE)
    assert rms(repaired.values) == pytest.approx(rms(warped), rel=0.01)
    assert np.abs(np.fft.rfft(repaired.values)).max() > 0.9 * np.abs(np.fft.rfft(chord(0 * TIMES))).max()
    assert parse("WowDepth(Pvc(x))")(repaired.values, RATE) < 2


def test_keeping_the_pitch_restores_the_original_timing():
    repaired = parse("Dewow(x, pitch)")(chord(dip(TIMES)), RATE).values
    assert len(repaired) == pytest.approx(np.sum(2 ** (dip(TIMES) / 1200)), abs=15)


def test_channels_are_repaired_along_one_curve():
    left = chord(swing(TIMES))
    clicks = np.zeros(len(TIMES))
    clicks[2000::4000] = 0.01
    repair = find_operator("Dewow").lifted
    signal = Curve(np.stack([left, clicks, left + clicks]), Axis(3), Axis(len(TIMES), 1 / RATE))
    repaired = repair(signal).values
    assert repaired[0] + repaired[1] == pytest.approx(repaired[2], abs=1e-5)
    assert rms(repaired[1] - clicks) > rms(clicks)


def test_channels_of_opposite_polarity_do_not_cancel():
    left = chord(swing(TIMES))
    repaired = dewow(as_signal(np.stack([left, -left]), RATE)).values
    assert parse("WowDepth(Pvc(x))")(repaired[1], RATE) < 2


def test_the_curve_is_within_a_few_cents_on_music(shared_data):
    warped, clean = curve_errors(read_cases(shared_data / "wow"))
    assert np.median(warped) <= 5
    assert np.median(clean) <= 4
