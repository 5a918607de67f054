"""The distance and its threshold, on columns of random numbers."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eds.anomalies.distance import distance, of_machine, telling_window
from eds.anomalies.fitting import NormalClips, fit_normal
from eds.labels import ANOMALIES


def fitted(columns, units, share=0.05):
    zeros = np.zeros(len(columns), int)
    clips = NormalClips(columns, 0 * columns, zeros, zeros, units, units % 3 == 0)
    normal = of_machine(fit_normal(clips, columns.shape[1], share), 0)
    return lambda values: distance(normal, values) / normal["limits"]


def recordings(rng, count, clips):
    """The clips of one recording are far more alike than those of two."""
    return np.repeat(rng.normal(size=(count, 30)), clips, axis=0) + rng.normal(0, 0.3, (count * clips, 30))


@pytest.mark.parametrize(
    ("count", "clips", "share"), [(90, 1, 0.05), (30, 4, 0.05), (60, 2, 0.2), (8, 1, 0.05)]
)
def test_the_share_of_false_alarms_holds_on_new_recordings(count, clips, share):
    rates = []
    for rng in map(np.random.default_rng, range(20)):
        scores = fitted(recordings(rng, count, clips), np.arange(count).repeat(clips), share)
        rates.append((scores(recordings(rng, 300, 1)) > 1).mean())
    assert share / 10 * (count > 8) <= np.mean(rates) <= 1.2 * share


def test_a_change_that_normal_sound_shows_counts_less_than_a_new_one_but_still_counts():
    rng, load = np.random.default_rng(0), np.ones(30)
    scores = fitted(rng.normal(size=(80, 1)) * load + rng.normal(0, 0.3, (80, 30)), np.arange(80))
    usual, new, extreme = scores(np.array([1.5 * load, 1.5 * np.resize([1, -1], 30), 10 * load]))
    assert usual < 1 < min(new, extreme)


def test_a_recording_alarms_only_if_more_windows_do_than_chance_allows():
    assert [telling_window(-np.arange(count, dtype=float), 0.05) for count in (1, 6, 120)] == [0, 1, 10]


def test_the_auc_is_the_mean_of_each_machines_own():
    rng = np.random.default_rng(0)
    machines, anomalous, weights = rng.integers(3, size=200), rng.integers(2, size=200), rng.random(200)
    anomalous[machines == 2] = 0
    scores = np.round(rng.normal(size=200) + anomalous + 5 * machines)
    each = [
        roc_auc_score(anomalous[it], scores[it], sample_weight=weights[it])
        for it in (machines == 0, machines == 1)
    ]
    assert ANOMALIES.metric.score(2 * machines + anomalous, scores, weights) == pytest.approx(np.mean(each))


def test_a_few_steady_recordings_at_other_levels_do_not_hide_a_whistle():
    rng, units, zeros = np.random.default_rng(0), np.arange(3).repeat(8), np.zeros(24, int)
    levels_db = np.array([-0.9, -0.7, 0.8])[units, None] + rng.normal(0, 0.15, (24, 128))
    clips = NormalClips(levels_db, np.ones((24, 128)), zeros, zeros, units, units == 2)
    normal = of_machine(fit_normal(clips, 128, 0.05), 0)
    new = rng.normal(0.3, 0.15, 128) + np.array([[0], [8]]) * (np.arange(128) < 2)
    assert (distance(normal, new) > normal["limits"]).tolist() == [False, True]
