import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

import eds as package
from eds import (
    EDSClassifier,
    EDSError,
    EDSRegressor,
    EDSTransformer,
    EDSWarning,
    FormulaTransformer,
    LLDTransformer,
    load_dataset,
    load_run,
)
from eds.tasks.progress import ShownProgress
from tests.discoveries import PYTHON, RATE, contents, eds, evolve, hums, write_hums

CLIPS, LABELS, PITCHES = hums()
NEW, NEW_LABELS, NEW_PITCHES = hums(12, seed=1)
UNGUARDED = """
import multiprocessing, pickle, sys
multiprocessing.set_start_method("spawn")
model, clips, labels = pickle.load(open(sys.argv[1], "rb"))
print(*model.set_params(n_jobs=2).fit(clips, labels).run_.features, sep="\\n")
"""


@cache
def classifier():
    return EDSClassifier(**PYTHON).fit(CLIPS, LABELS)


def test_every_public_name_can_be_imported():
    assert all(getattr(package, name).__name__ == name for name in package.__all__)


def test_the_classifier_labels_unseen_clips_of_any_length():
    model, ragged = classifier(), [clip[: 1000 + 50 * number] for number, clip in enumerate(NEW)]
    chances = model.predict_proba(NEW)
    assert model.score(NEW, NEW_LABELS) == 1 and model.score(ragged, NEW_LABELS) > 0.8
    assert model.classes_[chances.argmax(axis=1)].tolist() == model.predict(NEW).tolist()
    np.testing.assert_allclose(chances.sum(axis=1), 1)


def test_files_and_arrays_give_the_same_predictions(tmp_path):
    files, expected = write_hums(tmp_path, 12, seed=1), classifier().predict_proba(NEW)
    names = list(map(str, files))
    for clips in (
        files,
        np.array(names),
        pd.Series(names),
        pd.DataFrame({"file": names}),
        list(NEW),
        pd.DataFrame(NEW),
    ):
        np.testing.assert_array_equal(classifier().predict_proba(clips), expected)


def test_the_regressor_follows_a_number_and_survives_saving(tmp_path):
    model = EDSRegressor(**PYTHON).fit(CLIPS, PITCHES)
    assert model.score(NEW, NEW_PITCHES) > 0.9
    model.save(tmp_path)
    np.testing.assert_array_equal(EDSRegressor.load(tmp_path).predict(NEW), model.predict(NEW))
    with pytest.raises(EDSError, match="Load it with EDSRegressor"):
        EDSClassifier.load(tmp_path)


def test_the_transformers_name_their_columns_in_a_pipeline():
    both = make_union(EDSTransformer(**PYTHON), LLDTransformer(sample_rate=RATE))
    pipeline = make_pipeline(both, StandardScaler(), LogisticRegression()).set_output(transform="pandas")
    assert pipeline.fit(list(CLIPS), LABELS).score(list(NEW), NEW_LABELS) == 1
    (_, found), (_, llds) = both.transformer_list
    table = found.transform(NEW)
    assert list(table.columns) == list(map(str, found.formulas_))
    assert table.iloc[0, 0] == pytest.approx(found.formulas_[0](NEW[0] / 32768, RATE), rel=1e-3)
    assert (
        llds.transform(NEW).shape == (12, 30)
        and "variance of spectral centroid" in llds.get_feature_names_out()
    )


def test_cross_validation_takes_ragged_clips_and_routes_groups():
    ragged, groups = [clip[number:] for number, clip in enumerate(CLIPS)], np.arange(36) // 3
    with sklearn.config_context(enable_metadata_routing=True):
        model = EDSClassifier(**PYTHON)
        done = cross_validate(
            model, ragged, LABELS, cv=GroupKFold(2), params={"groups": groups}, return_estimator=True
        )
    assert done["test_score"].min() > 0.8
    assert [len(set(it.run_.evidence.units)) for it in done["estimator"]] == [6, 6]


def test_a_fitted_estimator_is_pickled_and_its_clone_is_unfitted():
    again, twin = pickle.loads(pickle.dumps(classifier())), clone(classifier())
    np.testing.assert_array_equal(again.predict_proba(NEW), classifier().predict_proba(NEW))
    assert twin.get_params() == classifier().get_params() and not hasattr(twin, "run_")


def test_python_and_the_command_line_make_and_continue_the_same_run(data, folder, tmp_path):
    dataset, expected = load_dataset(data), contents(folder)["arrays.npz"]
    EDSClassifier(**PYTHON, test_size=0.2).fit(dataset).save(tmp_path / "python")
    assert len(eds("predict", tmp_path / "python", data).rows) == 37
    warm = EDSClassifier.load(tmp_path / "python", generations=2, warm_start=True, n_jobs=1).fit(dataset)
    warm.save(tmp_path / "warm")
    assert evolve(data, tmp_path / "python", "--resume").code == 0
    assert (
        contents(tmp_path / "python")["arrays.npz"] == contents(tmp_path / "warm")["arrays.npz"] == expected
    )
    assert EDSTransformer.load(folder).formulas_ == load_run(folder).formulas()


def test_loading_restores_the_arrays_rate_and_the_size(tmp_path):
    model = pickle.loads(pickle.dumps(classifier())).set_params(sample_rate=16000, features=1)
    model.save(tmp_path)
    np.testing.assert_array_equal(EDSClassifier.load(tmp_path).predict_proba(NEW), model.predict_proba(NEW))
    with pytest.raises(EDSError, match="overwrite=True"):
        model.save(tmp_path)


def test_a_warm_start_keeps_its_drawn_seed_and_refuses_other_data():
    model = EDSClassifier(**PYTHON | {"random_state": None}, warm_start=True).fit(CLIPS, LABELS)
    history = model.run_.history
    assert model.set_params(generations=2).fit(CLIPS, LABELS).run_.history[:-1] == history
    with pytest.raises(EDSError, match="have changed.*warm_start=False"):
        model.fit(NEW, NEW_LABELS)


def test_ctrl_c_leaves_a_fitted_estimator(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(ShownProgress, "generation", interrupt)
    with pytest.warns(EDSWarning, match="interrupted"):
        model = EDSClassifier(**PYTHON | {"generations": 50}, verbose=True).fit(CLIPS, LABELS)
    assert model.formulas_ == classifier().formulas_


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sample_rate": None}, "Give sample_rate"),
        ({"max_time": "long"}, "positive number of seconds"),
        ({"exclude": "nonesuch"}, "no operator family"),
        ({"n_jobs": "two"}, "n_jobs must be"),
        ({"test_size": None}, "test_size must be"),
        ({"features": "most"}, "features must be"),
    ],
)
def test_a_bad_parameter_is_named_before_the_search(change, cause, monkeypatch):
    monkeypatch.setattr("eds.estimators.base.discover", lambda *args, **options: pytest.fail("searched"))
    with pytest.raises(EDSError, match=cause):
        EDSClassifier(**PYTHON | change).fit(CLIPS, LABELS)


def test_a_script_with_no_main_guard_fits_on_two_cores_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    (tmp_path / "job").write_bytes(pickle.dumps((clone(classifier()), CLIPS, LABELS)))
    child = subprocess.run(
        [sys.executable, "script.py", "job"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert child.stdout.splitlines() == list(map(str, classifier().run_.features)), child.stderr


def test_a_dask_client_or_address_gives_the_local_result(data, folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        model = clone(EDSClassifier(**PYTHON, scheduler=client)).fit(CLIPS, LABELS)
        tasks = cluster.scheduler.n_tasks
        assert evolve(data, tmp_path / "remote", "--scheduler", cluster.scheduler_address).code == 0
        assert cluster.scheduler.n_tasks > tasks > 0 and model.scheduler is client
        assert clone(FormulaTransformer("Rms(x)", scheduler=client)).scheduler is client
        assert pickle.loads(pickle.dumps(model)).scheduler == cluster.scheduler_address
    assert model.run_.features == classifier().run_.features
    assert contents(tmp_path / "remote")["arrays.npz"] == contents(folder)["arrays.npz"]
