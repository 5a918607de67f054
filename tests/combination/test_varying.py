import numpy as np
import pytest

from eds import EDSClassifier, EDSRegressor, load_run
from eds.combination.fitting import RECIPES, Validated
from eds.labels import CLASSES
from eds.learning.target import Target
from tests.combination.planted import RATE, notes, outdoors

SEARCH = {"generations": 1, "population": 60, "random_state": 0, "n_jobs": 1, "sample_rate": RATE}
pytestmark = pytest.mark.filterwarnings("ignore::eds.EDSWarning")


def used(model):
    return {it["kind"] for it in model.run_.changes if it["used"]} - {"none"}


@pytest.mark.parametrize("kind", ["gain", "noise", "room", "microphone", "pause", "speed"])
def test_a_label_that_is_what_a_kind_changes_is_still_learnt_and_the_kind_left_out(kind):
    model, unseen = EDSClassifier(**SEARCH).fit(notes(kind, 60, 0)), notes(kind, 60, 1)
    assert model.score(unseen) > 0.92
    assert kind not in used(model) and len(used(model)) >= 2
    assert kind in model.run_.describe().partition("Left out:")[2]


def test_a_pitch_over_three_octaves_is_not_blurred_by_copies_at_other_speeds():
    rng = np.random.default_rng(0)
    hertz = rng.uniform(200, 1600, 120)
    tones = 0.3 * np.sin(2 * np.pi * np.outer(hertz, np.arange(4000) / RATE)) + rng.normal(
        0, 0.03, (120, 4000)
    )
    model = EDSRegressor(**SEARCH, seed_expressions="MaxPos(FFT(x))").fit(tones[:80], hertz[:80])
    assert "speed" not in used(model) and "gain" in used(model)
    assert np.abs(model.predict(tones[80:]) - hertz[80:]).mean() < 5


def test_copies_make_a_model_hold_where_a_confound_of_level_would_mislead_it():
    """In training, one waveform happens to be 20 dB louder. Later the other is."""

    def recorded(dataset, louder):
        pairs = zip(dataset.clips, dataset.labels, strict=True)
        return [clip.samples() * (1 if label == louder else 0.1) for clip, label in pairs], dataset.labels

    train, test = recorded(notes("shape", 40, 0), 0), recorded(notes("shape", 40, 1), 1)
    search = SEARCH | {"seed_expressions": "Rms(x)", "features": 1}
    plain, varied = (EDSClassifier(**search, vary=it).fit(*train).score(*test) for it in ("none", "gain"))
    assert plain < 0.5 and varied > 0.8


def test_the_call_is_learnt_though_each_class_was_recorded_over_its_own_hum():
    labels = np.arange(40) % 2
    train, elsewhere = outdoors(labels, labels, 0), outdoors(labels, 1 - labels, 1)
    search = SEARCH | {"seed_expressions": "MaxPos(FFT(x))", "features": 1}
    plain, varied = (EDSClassifier(**search, vary=it).fit(train, labels) for it in ("none", "auto"))
    assert plain.score(elsewhere, labels) < 0.2 and varied.score(elsewhere, labels) > 0.9
    assert "background" in used(varied)


def test_a_label_that_is_the_steady_hum_is_not_washed_out():
    labels, calls = np.arange(60) % 2, np.arange(60) // 2 % 2
    model = EDSClassifier(**SEARCH).fit(outdoors(calls, labels, 0), labels)
    assert model.score(outdoors(calls, labels, 1), labels) > 0.95 and "background" not in used(model)


def test_copies_that_do_no_harm_are_made_once_and_no_others_are(monkeypatch):
    dataset, made = notes("shape", 40, 0), []
    monkeypatch.setattr("eds.copies.copy.vary", lambda samples, *_: made.append(1) or samples)
    run = EDSClassifier(**SEARCH).fit(dataset).run_
    # The search has a copy for half of the clips, and a few of those are made again to probe its features.
    assert 0 <= len(made) - len(run.predictor.training.copies[1]) - 20 <= 6


def test_a_rare_class_is_found_though_new_clips_of_it_stand_out_less():
    values = np.arange(515) < 15
    tested = Target(CLASSES, values.astype(int), np.array([0, 1]), np.arange(515))
    lead = values + np.random.default_rng(0).normal(0, 0.13, 515)
    gain, offset, *_ = Validated.of(RECIPES[0], np.c_[1 - lead, lead], tested).calibration
    assert (np.array([[0.8, 0.2], [0.58, 0.42]]) * gain + offset).argmax(axis=1).tolist() == [0, 1]


def test_of_a_long_held_out_clip_only_the_middle_is_changed(monkeypatch):
    monkeypatch.setattr("eds.tasks.changes.LONGEST_S", 0.4)
    model = EDSClassifier(**SEARCH, seed_expressions="Rms(x)", test_size=0.3).fit(notes("gain", 60, 0))
    shifts = {it["kind"]: it["shifts"] for it in model.run_.changes}
    assert not any(shifts["none"]) and shifts["gain"][0] > 1


def test_a_run_keeps_its_copies_and_says_how_it_holds_up(tmp_path):
    model = EDSClassifier(**SEARCH, test_size=0.3).fit(notes("gain", 60, 0))
    model.save(tmp_path)
    run = load_run(tmp_path)
    scores = {it["kind"]: it["score"] for it in run.changes}
    shifts = {it["kind"]: it["shifts"][0] for it in run.changes}
    assert scores["none"] > 0.85 > 0.8 > scores["gain"] and shifts["gain"] > 1 > shifts["speed"]
    assert len(run.predictor.training.origins) == 4 * (~run.evidence.held_out).sum()
    assert run.changes == model.run_.changes and "one simulated change" in run.describe()
    for size in (3, "5"):
        np.testing.assert_array_equal(
            run.predictor.model(size).arrays["bias"], model.run_.predictor.model(size).arrays["bias"]
        )
        assert len(run.formulas(size)) == int(size) and run.score(features=size).score > 0.85
