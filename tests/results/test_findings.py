import json
import shutil

import numpy as np
import pytest

from eds import parse
from eds.labels import CLASSES
from eds.learning.target import Target
from eds.results.findings import Pick, stability
from tests.discoveries import eds
from tests.runs.store_format import stored_in


def test_a_real_quantity_recurs_under_other_names_and_a_lucky_one_has_no_effect():
    rng, labels = np.random.default_rng(0), np.arange(300) % 2
    target, real = (
        Target(CLASSES, labels, np.array(["a", "b"]), np.arange(300)),
        labels + rng.normal(0, 0.5, 300),
    )
    teams = []
    for fold in range(3):
        held = np.arange(300) // 100 == fold
        lucky = np.where(held, 0.5, labels) + rng.normal(size=300)
        formulas = [parse(f"Rms(LpFilter(x, {100 * fold + hz}Hz))") for hz in (100, 1000)]
        teams.append(
            Pick(formulas, np.array([(-1) ** fold * np.exp(real + rng.normal(0, 0.1, 300)), lucky]), held)
        )
    first, *others = stability(teams, target, "folds", {}).findings
    assert (first.teams, len(first.formulas), first.pattern) == (3, 3, "high for b, low for a")
    assert first.by_class["b"] == pytest.approx(-first.by_class["a"]) and first.by_class["b"] > 1
    assert 0.6 < first.low < first.effect < 0.8
    assert [(it.teams, it.low < 0 < it.high) for it in others] == [(1, True)] * 3


def test_the_command_takes_one_run_or_several_of_the_same_data(folder, tmp_path):
    alone = json.loads(eds("stability", folder, "--json").out)
    assert alone["over"] == "teams" and alone["findings"][0]["teams"] == alone["count"]
    assert "in 2 of 2 runs" in eds("stability", folder, shutil.copytree(folder, tmp_path / "again")).out
    outcome = eds("stability", folder, stored_in(2) / "numbers")
    assert outcome.code == 2 and "not of the same data" in outcome.err
