import numpy as np
import pytest
import soundfile

from eds import EDSDetector, EDSError, load_dataset
from eds.data.marking import make_recordings
from experiments.events.simulation import RATE, simulate

BANDS = "Log(MelBands(Spectrogram(x, 16ms, 0s), 12))"


def detector(**parameters):
    return EDSDetector(
        sample_rate=RATE, generations=1, patterns=BANDS, n_jobs=1, random_state=0, **parameters
    )


def test_instants_that_coincide_are_learnt_from_one_recording(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(400) / RATE
    samples, marks = rng.normal(0, 0.01, 30 * RATE), []
    for start in np.arange(0.5, 29.5, 0.4) + rng.uniform(0, 0.2, 73):
        for label, hz in (("low", 200), ("high", 2500)):
            if rng.random() < 0.6:
                samples[round(start * RATE) :][:400] += (
                    0.3 * np.sin(2 * np.pi * hz * time) * np.exp(-80 * time)
                )
                marks.append((start, start, label))
    fitted = detector(test_size=0.3).fit([samples], [marks])
    card = fitted.run_.score()
    assert len(card.clips) == 3 and card.score > 0.9
    fitted.save(tmp_path / "run")
    (found,) = EDSDetector.load(tmp_path / "run").predict([samples])
    assert found == fitted.detect(samples) and all(event.start == event.end for event in found)


def test_marks_at_random_times_teach_nothing():
    audio, marks = zip(*(simulate("calls", seed, 10) for seed in range(6)), strict=True)
    assert detector().fit(audio[:3], marks[3:]).score(audio[3:], marks[3:]) < 0.3


@pytest.mark.parametrize(("vary", "kinds"), [("none", []), ("speed,pause,gain", ["gain", "speed"])])
def test_the_copies_have_the_kinds_that_were_named_also_in_a_refit(vary, kinds):
    audio, marks = zip(*(simulate("calls", seed, 6) for seed in range(3)), strict=True)
    run = detector(vary=vary).fit(audio, marks).run_
    for it in (run, run.refit(make_recordings(audio, marks, sample_rate=RATE), test_size=0)):
        assert [change["kind"] for change in it.changes if change["used"]] == kinds


def test_the_users_noise_is_in_the_copies(tmp_path):
    audio, marks = zip(*(simulate("calls", seed, 6) for seed in range(3)), strict=True)
    soundfile.write(tmp_path / "hum.wav", np.sin(np.arange(RATE)), RATE)
    plain, noisy = (
        detector(vary="noise", noise=it).fit(audio, marks).run_.predictor for it in (None, tmp_path)
    )
    assert not np.array_equal(plain.detectors.full["bias_3"], noisy.detectors.full["bias_3"])


def test_splits_keep_groups_whole_and_cut_a_lone_recording_between_its_marks():
    audio, marks = zip(*(simulate("calls", seed, 10) for seed in range(6)), strict=True)
    grouped = make_recordings(audio, marks, list("aabbcc"), RATE)
    for training, test in [grouped.hold_out(0.3, 0), *grouped.outer_folds(0)]:
        assert len(test) == 2 and not set(training.groups) & set(test.groups)
    folds = make_recordings(audio[:1], marks[:1], sample_rate=RATE).outer_folds(0)
    assert sum(test.seconds.sum() for _, test in folds) == pytest.approx(10)
    assert sum(test.counts.sum() for _, test in folds) == len(marks[0])


def table(folder, *lines):
    for name in "ab":
        soundfile.write(
            folder / f"{name}.wav", np.random.default_rng(ord(name)).normal(0, 0.1, 3 * RATE), RATE
        )
    (folder / "events.csv").write_text("\n".join(["file,start,end,label", *lines]))
    return folder / "events.csv"


def test_a_table_holds_spans_instants_and_recordings_without_events(tmp_path):
    loaded = load_dataset(table(tmp_path, "a.wav,1,2,owl", "b.wav,,,", "a.wav,0.5,0.5,bat"), task="events")
    assert loaded.classes.tolist() == ["bat", "owl"] and loaded.seconds.tolist() == [3, 3]
    assert [own.tolist() for own in loaded.marks] == [[[0.5, 0.5, 0], [1, 2, 1]], []]


@pytest.mark.parametrize(
    "line, message",
    [
        ("a.wav,2,1,owl", "row 3.*from 2 s to 1 s"),
        ("a.wav,500,501,owl", "row 3.*lasts 3 s"),
        ("a.wav,1,2,", "row 3.*no label"),
        ("c.wav,1,2,owl", "row 3.*does not exist"),
    ],
)
def test_a_faulty_event_is_refused_with_its_row(tmp_path, line, message):
    with pytest.raises(EDSError, match=message):
        load_dataset(table(tmp_path, "b.wav,1,2,owl", line), task="events")
