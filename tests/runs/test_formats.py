import json
import re
import runpy
import shutil
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from eds import EDSError, EDSWarning, load_run
from eds.runs.document import FORMAT
from eds.runs.folder import save_run
from tests.discoveries import PYTHON, RATE, contents, eds, hums
from tests.runs.store_format import ESTIMATORS, UNSEEN, answers, recording, stored_in, training

STORED = sorted(file.parent for file in Path(__file__).parent.glob("format_*/*/run.json"))


@pytest.fixture(params=STORED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def stored(request):
    return request.param


def expected(stored):
    return json.loads((stored / "expected.json").read_text())


def same(labels):
    return labels if isinstance(labels[0], str) else pytest.approx(labels, rel=1e-3)


@pytest.mark.parametrize(("number", "kernels"), [(1, ["centres"]), (2, ["centres", "anchors"])])
@pytest.mark.parametrize("task", ["classes", "numbers"])
def test_every_kind_of_model_of_each_release_is_stored(number, kernels, task):
    models = load_run(stored_in(number) / task).predictor.models.values()
    kinds = {frozenset(model.arrays.keys() & {"weights", "roots", *kernels}) for model in models}
    blends = [{kernel, "roots"} for kernel in kernels]
    assert kinds == set(map(frozenset, [{"weights"}, {"roots"}, *({it} for it in kernels), *blends]))


def test_the_stored_run_predicts_what_it_did_when_it_was_made(stored, tmp_path):
    save_run(load_run(stored), tmp_path / "saved again")
    for run in (load_run(stored), load_run(tmp_path / "saved again")):
        assert set(map(int, expected(stored))) <= set(run.predictor.validation)
        for size, then in expected(stored).items():
            now = answers(run, size)
            assert now.keys() == then.keys()
            if "events" in then:
                assert now["events"] == [pytest.approx(event, abs=2e-3) for event in then["events"]]
            else:
                assert now["labels"] == same(then["labels"])
            if "probabilities" in then:
                familiar = run.unfamiliarity(hums(**UNSEEN)[0], size, sample_rate=RATE, jobs=1) <= 1
                given, stated = (np.array(it["probabilities"])[familiar] for it in (now, then))
                assert familiar.sum() >= 5
                np.testing.assert_allclose(given, stated, atol=2e-3)


def test_the_stored_run_gives_its_scores_and_its_report(stored, tmp_path):
    folder, document = (
        shutil.copytree(stored, tmp_path / "run"),
        json.loads((stored / "run.json").read_text()),
    )
    run = load_run(folder)
    assert f"{run.evidence.results[run.default].score:.3f}" in run.describe()
    assert list(map(str, run.features)) == document["features"] and run.history == document["history"]
    with mock.patch("eds.results.plots._saved", return_value=b""):
        assert eds("report", folder).code == 0


def test_the_stored_run_is_resumed_on_its_data(stored):
    task = stored.name if stored.name in ESTIMATORS else "classes"
    model = ESTIMATORS[task].load(stored, warm_start=True, generations=2, n_jobs=1)
    before = model.run_.history
    is_old = json.loads((stored / "run.json").read_text())["format"] < 3
    with pytest.warns(EDSWarning, match="earlier version") if is_old else nullcontext():
        model.fit(*training(task))
    assert (len(model.run_.history), model.run_.history[:1]) == (2, before)
    assert model.run_.evidence.results[model.run_.default].score > 0.8


def test_an_old_search_keeps_its_split_and_says_so_where_a_new_one_is_refused():
    model = ESTIMATORS["classes"].load(stored_in(3) / "classes", warm_start=True, n_jobs=1)
    before, speakers = model.run_.score().clips, np.arange(36) // 6
    with pytest.warns(EDSWarning, match="keeps that split"):
        model.fit(*training("classes"), groups=speakers)
    assert [it.digest for it in model.run_.score().clips] == [it.digest for it in before]
    assert "may flatter" in model.run_.notes[0]
    new = ESTIMATORS["classes"](**PYTHON, warm_start=True).fit(*training("classes"))
    with pytest.raises(EDSError, match="groups have changed"):
        new.fit(*training("classes"), groups=speakers)


def test_the_stored_run_is_exported_with_the_same_predictions(stored, tmp_path):
    for size, then in expected(stored).items():
        file = tmp_path / f"model_{size}.py"
        assert eds("export", stored, "--out", file, "--features", size).code == 0
        exported = runpy.run_path(str(file))
        if "events" in then:
            found = exported["detect"](recording(1)[0], RATE)
            assert list(map(list, found)) == [pytest.approx(event, abs=2e-3) for event in then["events"]]
        else:
            given = [exported["predict"](clip, RATE) for clip in hums(**UNSEEN)[0]]
            assert [";".join(it) if isinstance(it, list) else it for it in given] == same(then["labels"])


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
