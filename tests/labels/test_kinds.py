import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from eds.data.labels import given_labels, read_labels
from eds.errors import EDSError
from eds.labels import CLASSES, LABEL_KINDS, TAGS, kind_named

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("name", LABEL_KINDS)
def test_a_task_serves_wherever_its_name_does(name):
    task = kind_named(name)
    assert task == name and json.dumps(task) == f'"{name}"' and f"{task}" == name
    assert type(pickle.loads(pickle.dumps(task))) is type(task)


def test_an_unknown_task_is_refused_with_the_known_ones():
    with pytest.raises(EDSError, match="'classes', 'numbers'.*'tags'.*not 'words'"):
        kind_named("words")


def test_tags_are_read_in_any_order_and_spacing_and_may_be_absent():
    labels, _ = read_labels(["b; a", "", "a;a;", "c"], str, TAGS)
    values, tags = TAGS.to_values(labels)
    assert labels.tolist() == ["a;b", "", "a", "c"] and tags.tolist() == ["a", "b", "c"]
    assert values.tolist() == [[1, 1, 0], [0, 0, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("given", [[[1, 1], [0, 0], [0, 1]], [{0, 1}, [], ("1",)], ["0;1", None, "1"]])
def test_python_gives_tags_as_a_matrix_as_collections_or_as_text(given):
    assert given_labels(given, 3, TAGS)[0].tolist() == ["0;1", "", "1"]


def test_chance_for_tags_is_what_guessing_scores():
    truth = RNG.random((30, 3)) < 0.2
    guesses = [TAGS.metric.score(truth, RNG.random(truth.shape)) for _ in range(400)]
    assert TAGS.metric.chance(truth) == pytest.approx(np.mean(guesses), abs=0.01)


def test_each_tag_is_calibrated_and_gets_a_threshold_of_its_own():
    regressed = RNG.normal(size=(20_000, 2))
    truth = RNG.random(regressed.shape) < 1 / (1 + np.exp(-(regressed * [1, 3] + [-3, 1])))
    gain, offset, _, arrays = TAGS.calibrate(regressed, truth)
    assert gain == pytest.approx([1, 3], abs=0.15) and offset == pytest.approx([-3, 1], abs=0.15)
    assert arrays["cutoffs"][0] < 0.2 < 0.35 < arrays["cutoffs"][1]


def test_a_class_that_a_model_lacks_matches_none_of_its_predictions():
    recoded = CLASSES.recode(np.array([0, 1, 2]), np.array(["a", "b", "c"]), np.array(["a", "c"]))
    assert recoded.tolist() == [0, 2, 1]


def test_applying_a_run_imports_nothing_of_the_search():
    code = "import sys, eds.api, eds.cli.rows; sys.exit('eds.search' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
