import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge

from eds.combination import distances, learners
from eds.combination.fitting import fit_best_single, fit_model, inner_folds
from eds.combination.inference import damped, outputs, scale, sum_of_parts
from eds.combination.model import check_arrays
from eds.combination.training import Training
from eds.labels import CLASSES, NUMBERS
from eds.learning.target import Target

RNG = np.random.default_rng(0)
COLUMNS = RNG.normal(size=(400, 5))


def target(values, classes=None):
    return Target(
        NUMBERS if classes is None else CLASSES,
        values,
        None if classes is None else np.arange(classes),
        np.arange(len(values)),
    )


@pytest.mark.parametrize("compiled", [False, True])
def test_the_kernel_predicts_as_scikit_learn_does(monkeypatch, compiled):
    monkeypatch.setattr(distances, "_WORTH_COMPILING", 0 if compiled else np.inf)
    known = target((COLUMNS[:200, 0] > 0.5).astype(int), 2)
    (arrays,) = learners.kernel(COLUMNS[:200], known, [0.1])
    rows = damped(scale(arrays, COLUMNS), arrays["shared"])
    fitted = KernelRidge(0.1, kernel="laplacian", gamma=float(arrays["decay"]))
    expected = fitted.fit(rows[:200], known.values - 0.5, known.weights).predict(rows[200:])
    np.testing.assert_allclose(sum_of_parts(arrays, scale(arrays, COLUMNS[200:]))[:, 1], expected, atol=1e-3)
    np.testing.assert_allclose(learners.regressed(arrays, COLUMNS[200:])[:, 1], expected + 0.5, atol=1e-3)


def test_with_many_clips_the_kernel_keeps_a_sample_of_anchors(monkeypatch):
    monkeypatch.setattr(learners, "MOST_ANCHORS", 100)
    (arrays,) = learners.kernel(COLUMNS[:300], target(np.sin(COLUMNS[:300, 0])), [0.01])
    assert len(arrays["anchors"]) == 100
    assert np.corrcoef(learners.regressed(arrays, COLUMNS[300:])[:, 0], np.sin(COLUMNS[300:, 0]))[0, 1] > 0.97


def test_a_copy_stays_on_its_clips_side_of_every_fold():
    origins = RNG.integers(0, 60, 150)
    plain = Training.of(
        np.arange(60.0)[:, None], Target(CLASSES, np.arange(60) % 2, np.arange(2), np.arange(60) // 3)
    )
    for known, unseen in inner_folds(plain.with_copies(origins[:, None] + 0.5, origins), 0):
        assert len(known.origins) + len(unseen.origins) == 210
        assert not set(known.columns[:, 0] // 3) & set(unseen.columns[:, 0] // 3)
        assert (unseen.rows.values == unseen.columns[:, 0].astype(int) % 2).all()


def test_leaving_rows_out_spares_a_rare_class():
    labels = (np.arange(400) < 10).astype(int)
    assert np.bincount(Training.of(COLUMNS, target(labels, 2)).at_most(50, 0).target.values).tolist() == [
        40,
        10,
    ]


def test_probabilities_are_as_sure_as_they_are_right():
    rng = np.random.default_rng(1)
    labels = np.arange(3600) % 3
    columns = np.eye(3)[labels] * 1.5 + rng.normal(size=(3600, 3))
    given = outputs(fit_model(columns[:600], target(labels[:600], 3), 0).arrays, columns[600:], "softmax")
    assert given.max(axis=1).mean() == pytest.approx((given.argmax(axis=1) == labels[600:]).mean(), abs=0.05)


def test_a_curved_boundary_gets_a_model_that_is_not_linear():
    labels = (COLUMNS[:, 0] * COLUMNS[:, 1] > 0).astype(int)
    model = fit_model(COLUMNS[:300, :2], target(labels[:300], 2), 0)
    probabilities = outputs(model.arrays, COLUMNS[300:, :2], "softmax")
    assert model.kind != "linear"
    assert (probabilities.argmax(axis=1) == labels[300:]).mean() > 0.85
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)


def test_a_straight_line_gets_a_linear_model_of_the_right_column():
    model = fit_best_single(COLUMNS[:300], target(3 * COLUMNS[:300, 2] + 7), 0)
    assert (model.kind, model.features) == ("linear", [2])
    np.testing.assert_allclose(
        outputs(model.arrays, COLUMNS[300:, [2]], "identity")[:, 0], 3 * COLUMNS[300:, 2] + 7, atol=0.01
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_class_is_recalled_about_as_well_as_a_common_one(seed):
    """The best possible is 0.93 for each."""
    rng, labels = np.random.default_rng(seed), np.r_[np.arange(515) < 15, np.arange(1000) % 2].astype(int)
    columns = rng.normal(size=(1515, 4)) + 1.5 * labels[:, None]
    predicted = outputs(
        fit_model(columns[:515], target(labels[:515], 2), 0).arrays, columns[515:], "softmax"
    ).argmax(axis=1)
    assert min((predicted == side)[labels[515:] == side].mean() for side in (0, 1)) > 0.82


def test_constant_columns_and_huge_values_give_finite_outputs():
    columns = np.c_[COLUMNS[:40, 0], np.zeros(40)]
    model = fit_model(columns, target(columns[:, 0]), 0)
    assert np.isfinite(outputs(model.arrays, np.array([[1e38, -1e38]]), "softmax")).all()


@pytest.mark.parametrize(
    "damage",
    [
        lambda a: a.pop("knots"),
        lambda a: a.update(extra=np.zeros(1)),
        lambda a: a.update(bias=np.zeros(3)),
        lambda a: a["leaves"].fill(np.nan),
        lambda a: a["splits"].fill(5),
        lambda a: a["children"].fill(0),
    ],
)
def test_damaged_arrays_are_refused(damage):
    stump = {
        "roots": [0],
        "splits": [1, 0, 0],
        "thresholds": [0.0] * 3,
        "children": [[1, 2], [1, 1], [2, 2]],
        "leaves": [[0.0], [1.0], [2.0]],
    }
    (arrays,) = learners.linear(COLUMNS, target(COLUMNS[:, 0]), [1])
    arrays |= {name: np.array(it) for name, it in stump.items()}
    check_arrays(arrays, 5, 1, "identity")
    damage(arrays)
    with pytest.raises(ValueError, match="a model"):
        check_arrays(arrays, 5, 1, "identity")
