"""Events have every safeguard and command that clips have."""

import json

import numpy as np
import pytest

from eds import EDSDetector, EDSError, EDSWarning, compare, load_run
from eds.data.marking import make_recordings
from tests.discoveries import PYTHON, RATE, eds
from tests.runs.store_format import recording

SEARCH = PYTHON | {"include": None, "patterns": "Log(MelBands(Spectrogram(x, 16ms, 0s), 12))", "vary": "none"}


def marked(*seeds):
    return make_recordings(*zip(*map(recording, seeds), strict=True), sample_rate=RATE)


@pytest.fixture(scope="module")
def run():
    return EDSDetector(**SEARCH, test_size=0.25).fit(marked(0, 1, 2, 3)).run_


def test_a_score_leaves_out_the_training_audio(run):
    with pytest.warns(EDSWarning, match="3 of the 5 clips or recordings"):
        assert len(run.score(marked(0, 1, 2, 3, 4), jobs=1).clips) == 2
    trained = [seed for seed in range(4) if marked(seed).clips[0].digest != run.score().clips[0].digest]
    with pytest.raises(EDSError, match="trained on all of this audio"):
        run.score(marked(*trained), jobs=1)


def test_a_refit_holds_out_only_audio_that_the_search_never_saw(run):
    searched = {it.digest for it in run.evidence.clips_where(~run.evidence.held_out)}
    held = {it.digest for it in run.refit(marked(0, 1, 2, 3, 4), test_size=0.6, jobs=1).score().clips}
    assert len(held) == 2 and not held & searched


def test_the_stretches_of_a_lone_recording_that_were_searched_are_known_again():
    (first, marks), (second, later) = recording(0), recording(1)
    marks += [(start + len(first) / RATE, end + len(first) / RATE, label) for start, end, label in later]
    lone = make_recordings([np.r_[first, second]], [marks], sample_rate=RATE)
    run = EDSDetector(**SEARCH, test_size=0.3).fit(lone).run_
    with pytest.warns(EDSWarning, match="left out"):
        assert run.score(lone, jobs=1).extent == run.score().extent


def test_sizes_and_stability_answer_for_a_detector(run, tmp_path):
    run.save(tmp_path / "run")
    sizes = json.loads(eds("sizes", tmp_path / "run", "--features", "1,all", "--json").out)
    assert sizes["metric"] == "event F1" and sizes["sizes"][-1]["score"] == run.score().score > 0.8
    findings = json.loads(eds("stability", tmp_path / "run", "--json").out)["findings"]
    assert findings[0]["effect"] > 0.5
    assert load_run(tmp_path / "run").describe() == run.describe()


def test_compare_pools_the_folds_and_pairs_them_with_the_llds():
    recordings = marked(0, 1)
    result = compare(recordings, **SEARCH)
    assert len(result.scorecards["eds_combination"].clips) == 2 and "lld_combination" in result.paired
    assert result.scorecards["eds_combination"].score > 0.8 and "Pooled event F1" in str(result)
