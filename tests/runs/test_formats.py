import json
import re
import runpy
import shutil
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_run
from eds.runs.document import FORMAT
from eds.runs.folder import save_run
from tests.discoveries import RATE, contents, eds, hums
from tests.runs.store_format import ESTIMATORS, UNSEEN, stored_in, training

STORED = sorted(file.parent for file in Path(__file__).parent.glob("format_*/*/run.json"))


@pytest.fixture(params=STORED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def stored(request):
    return request.param


def expected(stored):
    return json.loads((stored / "expected.json").read_text())


def same(labels):
    return labels if isinstance(labels[0], str) else pytest.approx(labels, rel=1e-3)


@pytest.mark.parametrize(("number", "kernels"), [(1, ["centres"]), (2, ["centres", "anchors"])])
@pytest.mark.parametrize("task", ESTIMATORS)
def test_every_kind_of_model_of_each_release_is_stored(number, kernels, task):
    models = load_run(stored_in(number) / task).models.values()
    kinds = {frozenset(model.arrays.keys() & {"weights", "roots", *kernels}) for model in models}
    blends = [{kernel, "roots"} for kernel in kernels]
    assert kinds == set(map(frozenset, [{"weights"}, {"roots"}, *({it} for it in kernels), *blends]))


def test_the_stored_run_predicts_what_it_did_when_it_was_made(stored, tmp_path):
    save_run(load_run(stored), tmp_path / "saved again")
    clips = hums(**UNSEEN)[0]
    for run in (load_run(stored), load_run(tmp_path / "saved again")):
        assert sorted(map(int, expected(stored))) == sorted(run.models)
        for size, then in expected(stored).items():
            assert run.predict(clips, size, sample_rate=RATE, jobs=1).tolist() == same(then["labels"])
            if "probabilities" in then:
                now = run.predict_proba(clips, size, sample_rate=RATE, jobs=1)
                np.testing.assert_allclose(now, then["probabilities"], atol=2e-3)


def test_the_stored_run_is_resumed_on_its_data(stored):
    task = "numbers" if stored.name == "numbers" else "classes"
    model = ESTIMATORS[task].load(stored, warm_start=True, generations=2, n_jobs=1)
    before = model.run_.history
    is_old = json.loads((stored / "run.json").read_text())["format"] < 3
    with pytest.warns(EDSWarning, match="earlier version") if is_old else nullcontext():
        model.fit(*training(task))
    assert (len(model.run_.history), model.run_.history[:1]) == (2, before)
    assert model.run_.evidence.results[model.run_.default].score > 0.8


def test_the_stored_run_is_exported_with_the_same_predictions(stored, tmp_path):
    for size, then in expected(stored).items():
        file = tmp_path / f"model_{size}.py"
        assert eds("export", stored, "--out", file, "--features", size).code == 0
        predict = runpy.run_path(str(file))["predict"]
        assert [predict(clip, RATE) for clip in hums(**UNSEEN)[0]] == same(then["labels"])


def test_the_stored_run_names_no_path(stored):
    assert all(clip.path is None for clip in load_run(stored).evidence.clips)
    assert not any(re.search(rb'"/\w+/', content) for content in contents(stored).values())


@pytest.mark.parametrize("field", ["classes", "models"])
def test_an_old_run_that_no_longer_matches_its_arrays_is_refused(field, tmp_path):
    folder = shutil.copytree(stored_in(2) / "classes", tmp_path / "edited")
    document = json.loads((folder / "run.json").read_text())
    (document["classes"] if field == "classes" else document["models"][2]["features"]).reverse()
    (folder / "run.json").write_text(json.dumps(document))
    with pytest.raises(EDSError, match=f"no longer matches its arrays, as its {field} changed"):
        load_run(folder)


def test_a_newer_format_is_refused_with_the_remedy(folder, data):
    (folder / "run.json").write_text(json.dumps({"format": FORMAT + 1, "anything": "else"}))
    with pytest.raises(EDSError, match=f"format {FORMAT + 1}, from a newer EDS.*Upgrade"):
        load_run(folder)
    assert eds("predict", folder, data).code == 2
