"""`--band`, on simulated whistles at 2 to 3 kHz over a hum near 100 Hz."""

import numpy as np
import pytest

from eds import EDSAnomalyDetector, EDSClassifier, EDSDetector, EDSError, load_run
from eds.algebra.passband import Passband
from eds.data import make_dataset, write_audio
from eds.export.script import script_of
from eds.pipeline.parameters import at_working_rate
from eds.search import Settings
from experiments.events import simulation
from tests.combination.planted import RATE, outdoors
from tests.discoveries import eds
from tests.export.standalone import loaded

BAND = Passband(1000, 3500)
SEARCH = {"generations": 1, "population": 40, "random_state": 0, "n_jobs": 1, "band": (1000, 3500)}
LABELS = np.arange(40) % 2
pytestmark = pytest.mark.filterwarnings("ignore::eds.EDSWarning")


def hummed(samples, rate=RATE):
    return samples + 0.5 * np.cos(2 * np.pi * 430 * np.arange(len(samples)) / rate)


def test_a_label_that_lies_outside_the_band_is_learnt_by_nothing(tmp_path):
    labels = np.arange(80) % 2
    for number, (clip, label) in enumerate(zip(outdoors(np.zeros(80), labels, 0), labels, strict=True)):
        (tmp_path / f"data/hum{label}").mkdir(parents=True, exist_ok=True)
        write_audio(tmp_path / f"data/hum{label}/{number}.wav", clip, RATE)
    command = ["evolve", tmp_path / "data", "--out", tmp_path / "run", "--generations", 1, "--jobs", 1]
    command += ["--population", 40, "--test-size", 0.5]
    assert eds(*command, "--band", "1-3.5kHz").code == 0
    run = load_run(tmp_path / "run")
    assert max(it.score for it in (run.evidence.llds, *run.evidence.results.values())) < 0.75
    assert Passband.of(run.features) == BAND and not any(map(BAND.misses, map(BAND.plain, run.features)))
    assert "1,000 to 3,500 Hz" in " ".join((tmp_path / "run/results/methods.md").read_text().split())
    refused = eds(*command, "--resume")
    assert refused.code == 2 and "band was '1000-3500'" in refused.err


def test_a_hum_changes_no_answer_of_the_run_its_export_or_its_refit():
    run = EDSClassifier(**SEARCH, sample_rate=RATE).fit(outdoors(LABELS, LABELS, 0), LABELS).run_
    again = run.refit(
        make_dataset(outdoors(LABELS, LABELS, 1), LABELS, sample_rate=RATE), test_size=0, jobs=1
    )
    clips, file = outdoors(LABELS[:4], 1 - LABELS[:4], 2), loaded(script_of(run))
    # Far too quiet in the band, which the hum must not hide.
    clips.append(clips[0] / 1000)
    for it in (again, run):
        assert it.predict(clips[:4], sample_rate=RATE).tolist() == [0, 1, 0, 1]
        wanted = it.predict_proba(clips, sample_rate=RATE)
        np.testing.assert_allclose(
            it.predict_proba(list(map(hummed, clips)), sample_rate=RATE), wanted, atol=0.01
        )
    np.testing.assert_allclose([file["predict_proba"](hummed(it), RATE) for it in clips], wanted, atol=0.01)
    assert wanted[-1].max() < 0.6


def test_a_hum_raises_no_alarm_and_hides_no_silence():
    quiet = np.zeros(40)
    model = EDSAnomalyDetector(**SEARCH, sample_rate=RATE).fit(outdoors(quiet, quiet, 0))
    normal, faulty = outdoors([0, 2], [0, 0], 1)
    clips, file = [normal, faulty, normal / 1000], loaded(script_of(model.run_))
    wanted = model.run_.anomaly_scores(clips, sample_rate=RATE)
    np.testing.assert_allclose([file["score"](hummed(it), RATE) for it in clips], wanted, rtol=0.02)
    assert Passband.of(model.formulas_) == BAND and wanted[0] < 1.5 < min(wanted[1:])


def test_a_hum_moves_no_event_in_a_stream_or_an_export():
    rate = simulation.RATE
    audio, marks = zip(*(simulation.simulate("calls", seed, 6) for seed in range(3)), strict=True)
    options = SEARCH | {"patterns": "Log(MelBands(Spectrogram(x, 16ms, 0s), 12))", "vary": "gain"}
    model = EDSDetector(**options, sample_rate=rate).fit(audio, marks)
    wanted, heard = [it[:3] for it in model.detect(audio[0])], hummed(audio[0], rate)
    assert Passband.of(model.formulas_) == BAND and len(wanted) >= len(marks[0]) / 2
    assert [it[:3] for it in model.detect_stream(np.array_split(heard, 30))] == wanted
    assert [it[:3] for it in loaded(script_of(model.run_))["detect"](heard, rate)] == wanted


def test_the_working_rate_holds_the_band_or_the_band_is_refused():
    noise = np.random.default_rng(0).normal(size=(4, 4800))
    dataset = make_dataset(list(noise), LABELS[:4], sample_rate=48_000)
    dataset.sample_rate = 22_050
    rates = [at_working_rate(dataset, Settings(band=it)).sample_rate for it in ("500-10000", "12000-18000")]
    assert rates == [22_050, 44_100] and dataset.sample_rate == 22_050
    with pytest.raises(EDSError, match="only up to 11025 Hz.*--sample-rate"):
        at_working_rate(dataset, Settings(band="12000-18000"), stated=True)
    with pytest.raises(EDSError, match="only up to 24000 Hz"):
        at_working_rate(dataset, Settings(band="30000-60000"))
