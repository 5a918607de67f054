import json
import re

import numpy as np
import pytest

from eds import EDSError, load_run
from eds.data import hold_out, make_dataset
from eds.evaluation import Resources
from eds.runs.archive import unpack_arrays
from eds.runs.checkpoint import unpack_checkpoint
from eds.runs.parameters import make_settings
from eds.search import search
from tests.discoveries import RATE, SMALL, contents, eds, hums
from tests.runs.make_format_1 import STORED, UNSEEN


def test_the_stored_run_predicts_what_it_did_when_it_was_made():
    run, clips = load_run(STORED / "run"), hums(**UNSEEN)[0]
    expected = json.loads((STORED / "expected.json").read_text())
    assert sorted(map(int, expected)) == sorted(run.models)
    for size, then in expected.items():
        assert run.predict(clips, size, sample_rate=RATE).tolist() == then["labels"]
        np.testing.assert_allclose(
            run.predict_proba(clips, size, sample_rate=RATE), then["probabilities"], atol=2e-3
        )


def test_the_stored_checkpoint_can_be_continued():
    content = (STORED / "run" / "checkpoint.npz").read_bytes()
    searched = json.loads(unpack_arrays(content, "")["json"].tobytes())["identity"]
    state = unpack_checkpoint(content, searched, "", "")
    dataset = make_dataset(*hums()[:2], sample_rate=RATE)
    settings = make_settings(max_time=None, generations=2, threshold=None, seed=0, fitness="team", **SMALL)
    later = search(dataset.subset(hold_out(dataset, 0.25, 0)[0]), settings, Resources(jobs=1), state=state)
    assert (later.generation, later.history[:1]) == (2, state.history)


def test_the_stored_run_names_no_path():
    assert all(clip.path is None for clip in load_run(STORED / "run").evidence.clips)
    assert not any(re.search(rb'"/\w+/', content) for content in contents(STORED / "run").values())


def test_a_newer_format_is_refused_with_the_remedy(folder, data):
    (folder / "run.json").write_text('{"format": 2, "anything": "else"}')
    with pytest.raises(EDSError, match="format 2, from a newer EDS.*Upgrade"):
        load_run(folder)
    assert eds("predict", folder, data).code == 2
