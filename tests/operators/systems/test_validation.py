import numpy as np

from eds.operators.systems.validation import held_out

LABELS = np.arange(24) % 2


def splits(labels, units):
    seen = []

    def predict(train, test):
        seen.append((train, test))
        return labels[test]

    result = held_out(predict, labels, units)
    np.testing.assert_array_equal(result.predicted, labels)
    return seen, result.where


def test_a_recording_is_never_on_both_sides():
    units = np.arange(24) // 8
    seen, where = splits(LABELS, units)
    assert [set(units[train]) & set(units[test]) for train, test in seen] == [set()] * 3
    assert where == "on recordings that were held out"


def test_one_recording_a_label_is_split_and_said_to_flatter():
    seen, where = splits(LABELS, LABELS)
    assert [set(train) & set(test) for train, test in seen] == [set()] * 5
    assert "may score lower" in where


def test_a_lone_example_gives_no_score():
    assert held_out(None, np.array([0, 0, 1]), np.arange(3)) is None
