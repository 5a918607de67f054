import json
import re
import runpy

import numpy as np
import pytest

from eds import EDSError, load_run
from eds.data import hold_out, make_dataset
from eds.evaluation import Resources
from eds.runs.archive import unpack_arrays
from eds.runs.checkpoint import unpack_checkpoint
from eds.runs.parameters import make_settings
from eds.runs.schema import FORMAT
from eds.search import search
from tests.discoveries import RATE, SMALL, contents, eds, hums
from tests.runs.store_format import UNSEEN, stored_in


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request):
    return stored_in(request.param)


def test_the_stored_run_predicts_what_it_did_when_it_was_made(stored):
    run, clips = load_run(stored / "run"), hums(**UNSEEN)[0]
    expected = json.loads((stored / "expected.json").read_text())
    assert sorted(map(int, expected)) == sorted(run.models)
    for size, then in expected.items():
        assert run.predict(clips, size, sample_rate=RATE).tolist() == then["labels"]
        np.testing.assert_allclose(
            run.predict_proba(clips, size, sample_rate=RATE), then["probabilities"], atol=2e-3
        )


def test_the_stored_checkpoint_can_be_continued(stored):
    content = (stored / "run" / "checkpoint.npz").read_bytes()
    searched = json.loads(unpack_arrays(content, "")["json"].tobytes())["identity"]
    state = unpack_checkpoint(content, searched, "", "")
    dataset = make_dataset(*hums()[:2], sample_rate=RATE)
    settings = make_settings(max_time=None, generations=2, threshold=None, seed=0, fitness="team", **SMALL)
    later = search(dataset.subset(hold_out(dataset, 0.25, 0)[0]), settings, Resources(jobs=1), state=state)
    assert (later.generation, later.history[:1]) == (2, state.history)


def test_the_stored_run_is_exported_with_the_same_predictions(stored, tmp_path):
    expected = json.loads((stored / "expected.json").read_text())
    for size, then in expected.items():
        file = tmp_path / f"model_{size}.py"
        assert eds("export", stored / "run", "--out", file, "--features", size).code == 0
        predict = runpy.run_path(str(file))["predict"]
        assert [predict(clip, RATE) for clip in hums(**UNSEEN)[0]] == then["labels"]


def test_the_stored_run_names_no_path(stored):
    assert all(clip.path is None for clip in load_run(stored / "run").evidence.clips)
    assert not any(re.search(rb'"/\w+/', content) for content in contents(stored / "run").values())


def test_a_newer_format_is_refused_with_the_remedy(folder, data):
    (folder / "run.json").write_text(json.dumps({"format": FORMAT + 1, "anything": "else"}))
    with pytest.raises(EDSError, match=f"format {FORMAT + 1}, from a newer EDS.*Upgrade"):
        load_run(folder)
    assert eds("predict", folder, data).code == 2
