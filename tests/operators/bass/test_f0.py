import numpy as np
import pytest

from eds.algebra import Axis, Curve
from eds.operators.bass.f0 import ar_f0
from eds.operators.bass.onsets import note_onsets
from experiments.bass.notes import read_notes
from experiments.bass.pitch import errors_in_cents

pytestmark = pytest.mark.filterwarnings("error")

RATE = 11025
STRING = 1 / np.arange(1, 9)
LINE_HZ = [41.2, 82.4, 41.2, 55, 58.3, 110, 220, 110, 73.4, 49, 146.8]


def signal(samples, rate=RATE):
    return Curve(np.asarray(samples, float), Axis(len(samples), 1 / rate))


def pluck(hz, seconds=1.0, rate=RATE, partials=STRING):
    times = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(hz(times) if callable(hz) else np.full(len(times), hz)) / rate
    tone = sum(amplitude * np.sin(h * phase + h * h) for h, amplitude in enumerate(partials, 1))
    return tone * np.exp(-3 * times) + 0.002 * np.random.default_rng(0).normal(size=len(times))


def cents_off(f0, hz):
    return np.abs(1200 * np.log2(f0 / hz))


@pytest.mark.parametrize("rate", [2000, 8000, 16000, 44100, 192000])
@pytest.mark.parametrize("hz", [41.2, 98, 220])
def test_a_steady_note_is_found_at_any_sample_rate(hz, rate):
    f0 = ar_f0(signal(pluck(hz, 0.6, rate, STRING[:4]), rate))
    assert np.median(cents_off(f0.values, hz)) < 2
    assert f0.step == pytest.approx(0.0116, rel=0.02)


@pytest.mark.parametrize(
    "partials",
    [[1], [1, 0, 0.3, 0, 0.2], [0.15, 1, 0.3, 0.4], [0, 1, 0.7, 0.5], [0.02, 1, 0.3, 0.2]],
    ids=["sine", "odd", "weak fundamental", "no fundamental", "strong octave"],
)
@pytest.mark.parametrize("hz", [55, 147])
def test_the_timbre_causes_no_octave_error(hz, partials):
    assert cents_off(ar_f0(signal(pluck(hz, partials=partials))).values, hz).max() < 10


def test_a_vibrato_is_followed_without_delay():
    def vibrato(times):
        return 73.4 * 2 ** (30 * np.sin(2 * np.pi * 6 * times) / 1200)

    f0 = ar_f0(signal(pluck(vibrato)))
    assert cents_off(f0.values, vibrato(f0.axis))[9:-9].max() < 4


@pytest.mark.parametrize(("start", "semitones"), [(41.2, -5), (220, 5)])
def test_a_slide_may_leave_the_range(start, semitones):
    def slide(times):
        return start * 2 ** (semitones / 12 * np.clip(2 * times - 0.5, 0, 1))

    f0 = ar_f0(signal(pluck(slide)))
    assert cents_off(f0.values, slide(f0.axis)).max() < 35


@pytest.mark.parametrize("hz", [110, 330, 660])
def test_the_range_can_move_to_a_voice(hz):
    f0 = ar_f0(signal(pluck(hz, rate=16000), 16000), low_hz=80, high_hz=700)
    assert cents_off(f0.values, hz).max() < 3


@pytest.mark.parametrize("seconds", [0.15, 0.4])
def test_each_note_of_a_line_has_its_own_pitch(seconds):
    f0 = ar_f0(signal(np.concatenate([pluck(hz, seconds) for hz in LINE_HZ])))
    note, elapsed = np.divmod(f0.axis, seconds)
    inside = (elapsed > 0.025) & (elapsed < seconds - 0.025) & (note < len(LINE_HZ))
    assert cents_off(f0.values[inside], np.take(LINE_HZ, note[inside].astype(int))).max() < 30


def test_onsets_mark_soft_notes_as_well_as_loud_ones():
    line = np.concatenate(
        [gain * pluck(hz, 0.8) for hz, gain in [(41.2, 1), (110, 0.4), (55, 0.15), (82, 1)]]
    )
    assert note_onsets(line, RATE) == pytest.approx([0, 0.8, 1.6, 2.4], abs=0.02)


def test_a_drum_does_not_pull_the_note_away():
    samples, times = pluck(73.4), np.arange(1500) / RATE
    drum = np.random.default_rng(1).normal(size=1500) + 1.5 * np.sin(2 * np.pi * 100 * times)
    samples[4000:5500] += drum * np.exp(-35 * times)
    assert cents_off(ar_f0(signal(samples)).values, 73.4).max() < 50


def test_a_rest_holds_the_last_pitch():
    f0 = ar_f0(signal(np.concatenate([pluck(110), np.zeros(RATE), pluck(55)])))
    assert cents_off(f0.values[(f0.axis > 1.1) & (f0.axis < 1.9)], 110).max() < 50


@pytest.mark.parametrize("gain", [1e-12, 1e20])
def test_the_gain_does_not_matter(gain):
    assert ar_f0(signal(gain * pluck(65))).values == pytest.approx(ar_f0(signal(pluck(65))).values, rel=1e-4)


@pytest.mark.parametrize(
    "samples",
    [np.zeros(RATE), np.full(RATE, 0.3), np.random.default_rng(0).normal(size=RATE), pluck(110, 0.04), [0.5]],
    ids=["silence", "constant", "white noise", "under a frame", "one sample"],
)
def test_a_clip_without_a_pitch_gives_zeros(samples):
    f0 = ar_f0(signal(samples))
    assert len(f0.values) == f0.axes[0].size >= 1
    assert not f0.values.any()


@pytest.mark.parametrize(("low", "high"), [(20, 40), (20, 1500), (1000, 1500), (1000, 40), (200, 200)])
def test_any_range_gives_a_finite_contour(low, high):
    rumble = np.random.default_rng(0).normal(size=RATE).cumsum()
    f0 = ar_f0(signal(rumble), low_hz=low, high_hz=high).values
    assert np.isfinite(f0).all() and (f0 >= 0).all()


def test_the_simulated_basses_are_followed_within_two_cents(shared_data):
    notes = read_notes(shared_data / "bass")[::5]
    errors = np.concatenate([errors_in_cents(ar_f0(note.signal), note) for note in notes])
    assert np.median(errors) <= 2
    assert np.mean(errors > 50) < 0.005
