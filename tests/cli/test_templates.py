"""Formulas with templates, as people see and type them."""

import json

import numpy as np
import pytest

from eds.algebra.templates import Template, likeness
from eds.cli.formulas import remember
from eds.data import resample, write_audio
from eds.report.page import render
from tests.discoveries import eds
from tests.search.glides import RATE, glide_run, glides  # noqa: F401


@pytest.fixture(scope="module")
def saved(glide_run, tmp_path_factory):  # noqa: F811
    folder = tmp_path_factory.mktemp("templates")
    glide_run.save(folder / "run")
    write_audio(folder / "new.wav", resample(glides(2, seed=2)[0][0], RATE, 2 * RATE), 2 * RATE)
    return folder, glide_run.features[0]


def test_measure_takes_a_formula_as_printed_or_stored_and_measures_at_its_runs_rate(
    saved, monkeypatch, tmp_path
):
    folder, feature = saved
    sound, cache = folder / "new.wav", ["--cache", tmp_path]
    expected = eds("extract", folder / "run", sound, "--features", 1).rows
    assert expected[0][1] == feature.short and len(feature.short) < 120
    assert eds("measure", sound, "--formula", feature.short, "--run", folder / "run").rows == expected
    assert eds("measure", sound, "--formula", feature.text, "--sample-rate", RATE).rows == expected
    lost = eds("measure", sound, "--formula", feature.short, *cache)
    assert lost.code == 2 and "--run RUN" in lost.err
    with monkeypatch.context() as patched:
        patched.chdir(folder)
        assert eds("measure", sound, "--formula", feature.short, *cache).rows == expected
    remember(folder / "run", tmp_path)
    assert eds("measure", sound, "--formula", feature.short, *cache).rows == expected


def test_explain_draws_a_template_beside_its_best_match_in_training(saved, glide_run):  # noqa: F811
    folder, feature = saved
    said = eds("explain", feature.short, "--run", folder / "run").out
    assert "best match" in said and " Hz " in said and " ms" in said and feature.text not in said
    (shown,) = json.loads(eds("explain", feature.short, "--run", folder / "run", "--json").out)["templates"]
    trained = glide_run.evidence.columns[~glide_run.evidence.held_out, 0]
    assert feature.name == "Max" and shown["best_match"]["r"] == pytest.approx(trained.max(), abs=1e-3)
    assert "best match" not in eds("explain", feature.text).out


def test_the_report_shows_a_template_and_never_its_whole_text(glide_run):  # noqa: F811
    page = render(glide_run, audio=False)
    assert "Its best match in training" in page
    assert not any(it.text in page for it in glide_run.features if it.text != it.short)


@pytest.mark.parametrize(
    "values, words",
    [
        (np.eye(8) + np.eye(8, k=1), "a rising sweep"),
        ((np.eye(8) + np.eye(8, k=1))[::-1], "a falling sweep"),
        (np.tile([0, 0, 1, 0], (6, 1)), "a steady peak"),
        (np.tile([0, 0, 0, 1, 1, 1], (4, 1)).T, "an onset"),
        (np.tile([1, 1, 1, 0, 0, 0], (4, 1)).T, "a decay"),
        (np.tile([0, 0, 1, 0, 0], (4, 1)).T, "a burst"),
    ],
)
def test_a_template_is_named_for_what_it_shows(values, words):
    assert likeness(Template(values.astype(float), 0.01, np.arange(values.shape[1]))) == words
