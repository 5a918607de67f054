import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge

from eds.combination import Target, fit_best_single, fit_model, learners
from eds.combination.inference import damped, outputs, sum_of_parts
from eds.combination.model import check_arrays
from eds.tasks import CLASSES, NUMBERS

RNG = np.random.default_rng(0)
COLUMNS = RNG.normal(size=(400, 5))


def target(values, classes=None):
    return Target(
        NUMBERS if classes is None else CLASSES,
        values,
        None if classes is None else np.arange(classes),
        np.arange(len(values)),
    )


def test_the_kernel_arrays_predict_as_scikit_learn_does():
    y = np.sin(COLUMNS[:200, 0])
    arrays = learners.kernel(COLUMNS[:200], target(y), width=2, alpha=0.1)
    expected = (
        KernelRidge(0.1, kernel="rbf", gamma=0.1).fit(COLUMNS[:200], y - y.mean()).predict(COLUMNS[200:])
    )
    np.testing.assert_allclose(sum_of_parts(arrays, COLUMNS[200:])[:, 0], expected, atol=1e-4)


def test_the_laplacian_arrays_predict_as_scikit_learn_does():
    y = np.arange(200) % 2
    arrays = learners.laplacian(COLUMNS[:200], target(y, 2), width=2, alpha=0.1)
    rows = damped(COLUMNS, arrays["shared"])
    fitted = KernelRidge(0.1, kernel="laplacian", gamma=float(arrays["decay"])).fit(rows[:200], y - y.mean())
    np.testing.assert_allclose(
        sum_of_parts(arrays, COLUMNS[200:])[:, 1], fitted.predict(rows[200:]), atol=1e-4
    )


def test_noise_that_many_features_share_is_damped_and_the_label_is_not():
    crowd = COLUMNS[:, :1] + 0.1 * RNG.normal(size=(400, 40))
    labels = np.arange(400) % 2
    columns = np.c_[labels, crowd]
    shared = learners.laplacian(columns, target(labels, 2), width=1, alpha=1)["shared"]
    kept = damped(columns, shared).std(axis=0) / columns.std(axis=0)
    assert kept[0] > 0.99
    assert kept[1:].max() < 0.5


@pytest.mark.parametrize(
    ("learner", "centres"), [(learners.kernel, "centres"), (learners.laplacian, "anchors")]
)
def test_with_many_clips_the_kernel_keeps_a_sample_of_centres(monkeypatch, learner, centres):
    monkeypatch.setattr(learners, "MOST_CENTRES", 100)
    arrays = learner(COLUMNS[:300], target(np.sin(COLUMNS[:300, 0])), width=2, alpha=0.01)
    assert len(arrays[centres]) == 100
    assert np.corrcoef(sum_of_parts(arrays, COLUMNS[300:])[:, 0], np.sin(COLUMNS[300:, 0]))[0, 1] > 0.97


def test_the_forest_arrays_hold_its_trees():
    labels = (COLUMNS[:, 0] > 0).astype(int)
    wide = np.hstack([COLUMNS, COLUMNS])
    shares = sum_of_parts(learners.forest(wide, target(labels, 2), 10, 0), wide)
    np.testing.assert_allclose(shares, np.eye(2)[labels], atol=1e-5)


def test_a_curved_boundary_gets_a_model_that_is_not_linear():
    labels = (COLUMNS[:, 0] * COLUMNS[:, 1] > 0).astype(int)
    model = fit_model(COLUMNS[:300, :2], target(labels[:300], 2), 0)
    probabilities = outputs(model.arrays, COLUMNS[300:, :2])
    assert model.kind != "linear"
    assert (probabilities.argmax(axis=1) == labels[300:]).mean() > 0.85
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)


def test_a_straight_line_gets_a_linear_model_of_the_right_column():
    model = fit_best_single(COLUMNS[:300], target(3 * COLUMNS[:300, 2] + 7), 0)
    assert (model.kind, model.features) == ("linear", [2])
    np.testing.assert_allclose(
        outputs(model.arrays, COLUMNS[300:, [2]])[:, 0], 3 * COLUMNS[300:, 2] + 7, atol=0.01
    )


def test_a_rare_class_is_not_given_up():
    labels = (COLUMNS[:, 0] + RNG.normal(0, 0.5, 400) > 1.4).astype(int)
    predicted = outputs(fit_model(COLUMNS[:250], target(labels[:250], 2), 0).arrays, COLUMNS[250:]).argmax(
        axis=1
    )
    assert predicted[labels[250:] == 1].mean() > 0.6


def test_constant_columns_and_huge_values_give_finite_outputs():
    columns = np.c_[COLUMNS[:40, 0], np.zeros(40)]
    model = fit_model(columns, target(columns[:, 0]), 0)
    assert np.isfinite(outputs(model.arrays, np.array([[1e38, -1e38]]))).all()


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
    arrays = {**learners.rank_scale(COLUMNS), **learners.forest(COLUMNS, target(COLUMNS[:, 0]), 3, 0)}
    check_arrays(arrays, 5, 1)
    damage(arrays)
    with pytest.raises(ValueError, match="a model"):
        check_arrays(arrays, 5, 1)
