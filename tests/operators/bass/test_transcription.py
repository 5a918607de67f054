import json

import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_bass_model, train_bass_model, transcribe_bass
from eds.data import make_dataset
from eds.operators.bass.model import SIMULATED
from experiments.bass.default_model import simulated_model
from experiments.bass.lines import joined_lines, line_scores, synthetic_lines
from experiments.bass.notes import read_notes
from experiments.bass.simulation import RATE, play_note, pluck

NOISE = np.random.default_rng(0).standard_normal(RATE)
TIMES = np.arange(RATE) / RATE


def tone(midi, cents=0 * TIMES):
    """A second of a synthesiser, which is steadier than any string."""
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((midi - 69 + cents / 100) / 12)) / RATE
    fade = np.minimum(1, 100 * np.minimum(TIMES, TIMES[::-1]))
    return 0.3 * fade * np.exp(-TIMES) * sum(np.sin(k * phase) / k for k in range(1, 7))


def examples(codes, seed):
    random = np.random.default_rng(seed)
    return [np.pad(play_note(code, random)[0], 2000) for code in codes]


def test_unseen_synthetic_lines_are_transcribed():
    onsets, pitches, classes, subclasses = line_scores(synthetic_lines(range(8)))
    assert min(onsets, pitches) > 0.95
    assert min(classes, subclasses) > 0.8


def test_the_default_model_carries_over_to_sampled_basses(shared_data):
    assert min(line_scores(joined_lines(read_notes(shared_data / "bass")[::5], 0.1))) > 0.85


@pytest.mark.parametrize(
    ("cents", "technique"),
    [
        (0 * TIMES, "plain"),
        (80 * np.sin(2 * np.pi * 7 * TIMES), "fast vibrato"),
        (40 * np.sin(2 * np.pi * 3 * TIMES), "slow vibrato"),
        (110 * np.sin(np.pi * TIMES) ** 2, "semitone bend"),
        (500 * TIMES**2, "slide up"),
        (-300 * TIMES**2, "slide down"),
    ],
)
def test_a_gesture_is_one_note_named_after_its_start(cents, technique):
    notes = transcribe_bass(
        np.concatenate([tone(midi, cents) for midi in (28, 33, 33, 45)]), sample_rate=RATE
    )
    assert [(note.pitch, note.technique) for note in notes] == [
        (p, technique) for p in ("E1", "A1", "A1", "A2")
    ]
    np.testing.assert_allclose(
        [(n.start_s, n.end_s) for n in notes], [(s, s + 1) for s in range(4)], atol=0.05
    )


def test_sixteenths_on_one_pitch_are_separate_notes():
    random = np.random.default_rng(0)
    line = np.concatenate([pluck(33, np.zeros(RATE // 7), RATE, random) for _ in range(14)])
    assert [note.midi for note in transcribe_bass(line, sample_rate=RATE)] == [33] * 14


def test_gain_and_channels_change_nothing():
    line = tone(33, 40 * np.sin(2 * np.pi * 6 * TIMES))
    (loud,), (quiet,) = (
        transcribe_bass(x, sample_rate=RATE) for x in (line, 2**-12 * np.stack([line, line]))
    )
    assert quiet.features == pytest.approx(loud.features, rel=1e-3)
    assert loud.features["rate"] == pytest.approx(6, abs=0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "clip", [0 * NOISE, 0 * NOISE + 0.3, NOISE, NOISE.cumsum(), NOISE[:1], tone(33)[:300]]
)
def test_silence_noise_and_clicks_have_no_notes(clip):
    assert transcribe_bass(clip, sample_rate=RATE) == []


@pytest.mark.parametrize(("shuffled", "low", "high"), [(False, 0.85, 1), (True, 0, 0.7)])
def test_own_techniques_are_learnt_but_not_from_shuffled_labels(shuffled, low, high, tmp_path):
    codes = ["VIF", "SLU"] * 15
    labels = np.random.default_rng(0).permutation(codes) if shuffled else codes
    model = train_bass_model(make_dataset(examples(codes, 1), labels, sample_rate=RATE))
    model.save(tmp_path / "own.json")
    assert load_bass_model(tmp_path / "own.json") == model
    named = [transcribe_bass(x, sample_rate=RATE, model=model)[0].technique for x in examples(codes, 2)]
    assert low <= np.mean(np.array(named) == codes) <= high
    assert low <= float(model.validation.split()[2]) <= high


def test_examples_without_a_note_are_named_and_left_out():
    clips = [*examples(["NO", "SLU"], 1), NOISE]
    with pytest.warns(EDSWarning, match="no bass note .* 'clip 2'"):
        model = train_bass_model(make_dataset(clips, ["a", "b", "b"], sample_rate=RATE))
    assert model.trained_on.startswith("2 notes")
    assert model.validation.startswith("not scored")
    with pytest.raises(EDSError, match="fewer than two techniques"):
        train_bass_model(make_dataset(clips, ["a", "a", "b"], sample_rate=RATE))


def test_the_default_model_says_that_it_is_simulated_and_the_script_makes_its_like():
    shipped, rebuilt = load_bass_model(), simulated_model(range(1000, 1006))
    assert "simulated" in shipped.trained_on
    assert shipped.techniques == rebuilt.techniques
    np.testing.assert_allclose(shipped.mean, rebuilt.mean, atol=0.5 * np.max(shipped.deviation))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "has format 2"),
        ({"format": "eds-pedal-model"}, "not 'eds-bass-model'"),
        ({"techniques": ["one"]}, "do not fit together"),
        ({"anchors": [[1.0], []]}, "damaged"),
        ({"deviation": [0] * 12}, "damaged"),
        ({"gamma": float("nan")}, "damaged"),
    ],
)
def test_a_changed_model_file_is_refused(change, message, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(json.loads(SIMULATED.read_text()) | change))
    with pytest.raises(EDSError, match=message):
        load_bass_model(tmp_path / "model.json")
