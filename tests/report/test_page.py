from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from eds.algebra import parse
from eds.knowledge.sentences import sentence
from eds.report import examples, features
from eds.report.clips import ClipView
from eds.report.page import render
from eds.report.verdict import verdict
from eds.report.writing import write_report
from eds.results.clip_scorecards import ClipScorecard
from tests.operator_examples import examples as operator_examples
from tests.report.variants import nothing_held_out, with_clips, with_evidence, with_features
from tests.tiny_runs import LABELS, MISLABELLED


def test_the_verdict_comes_first_with_its_interval_chance_and_the_llds(class_run):
    page, evidence = render(class_run), class_run.evidence
    verdict, result = (
        page[page.index("<main>") : page.index("Confusion matrix")],
        evidence.results[class_run.default],
    )
    for figure in (result.score, result.low, result.high, evidence.llds.score, class_run.score().chance):
        assert f"{figure:.3f}" in verdict


@pytest.mark.parametrize(
    ("ours_wrong", "theirs_wrong", "words"),
    [
        (0, 8, "do clearly better than the standard"),
        (0, 2, "no clear difference"),
        (1, 1, "no clear difference"),
        (8, 0, "the standard descriptors do clearly better"),
    ],
)
def test_the_verdict_claims_no_more_than_a_paired_test_allows(ours_wrong, theirs_wrong, words, class_run):
    evidence = class_run.evidence
    truth, result = evidence.labels[evidence.held_out], evidence.llds._replace(low=0.9)
    ours, theirs = (
        result._replace(predictions=(truth + (np.arange(len(truth)) < wrong)) % 3)
        for wrong in (ours_wrong, theirs_wrong)
    )
    with mock.patch.object(ClipScorecard, "result", ours):
        assert words in verdict(with_evidence(class_run, llds=theirs))


def test_the_confusion_matrix_counts_true_classes_by_row(class_run):
    held = class_run.evidence.held_out
    always_first = replace(class_run.score(), decisions=np.zeros(held.sum(), int))
    matrix = ClipView(class_run, False).confusion(always_first)
    assert matrix.counts == [[count, 0, 0] for count in np.bincount(class_run.evidence.labels[held])]


def test_numbers_are_drawn_against_the_truth(number_run):
    page = render(number_run)
    assert "Predicted against true" in page and "Pearson r" in page and "off by" in page
    assert "Confusion matrix" not in page


@pytest.mark.parametrize("name", ["class_run", "number_run"])
def test_a_run_with_nothing_held_out_says_so(name, request):
    page = render(nothing_held_out(request.getfixturevalue(name)))
    assert "Nothing was held out" in page and "training clips" in page
    assert "95% interval" not in page


def test_a_finding_has_its_formula_words_recurrence_effects_and_steps(class_run):
    page, finding = render(class_run), class_run.stability().findings[0]
    feature = finding.formulas[0]
    assert feature.text in page and sentence(feature)[1:] in page
    assert f"in <b>{finding.teams}</b> of 20 teams" in page and finding.in_new_conditions in page
    assert (
        all(f"{size:+.1f}</span>" in page for size in finding.by_class.values())
        and len(finding.by_class) == 3
    )
    card = features.card(class_run, feature, examples.Examples(class_run, audio=True))
    (_, low), (_, high) = card.clips
    assert len(card.stages) == feature.size + 1
    assert list(card.stages[-1].pictures) == [low, high]
    assert float(low.split()[0].replace(",", "")) < float(high.split()[0].replace(",", ""))


def test_a_value_of_any_type_can_be_drawn(class_run):
    by_type = {parse(text).type: text for texts in operator_examples().values() for text in texts}
    clips = examples.Examples(class_run, audio=False)
    for type, text in by_type.items():
        feature = parse("Mean(" * len(type.dims) + text + ")" * len(type.dims))
        stages = features.card(with_features(class_run, [feature]), feature, clips).stages
        assert stages[0].call == "x" and "no value" not in [stage.pictures[0] for stage in stages], text


def test_a_step_that_fails_does_not_cost_the_report(class_run):
    run = with_features(class_run, [parse("Mean(At(Spectrogram(x), Nowhere))")] * len(class_run.features))
    assert "no value" in render(run)


def test_a_wrong_label_heads_the_mistakes(class_run):
    labels = class_run.evidence.labels.copy()
    row = next(row for row in np.flatnonzero(class_run.evidence.held_out) if row != MISLABELLED)
    labels[row], labels[MISLABELLED] = (labels[row] + 1) % 3, sorted(LABELS).index(LABELS[MISLABELLED % 3])
    run = with_evidence(class_run, labels=labels)
    worst = ClipView(run, False).mistakes()[0]
    assert worst.example.name == run.evidence.clips[row].name
    assert worst.predicted == run.classes[class_run.evidence.labels[row]] != worst.example.label


def test_the_audio_can_be_left_out(class_run):
    assert "data:audio/" in render(class_run)
    page = render(class_run, audio=False)
    assert "data:audio/" not in page and "<audio" not in page and "data:image/png" in page


@pytest.mark.parametrize("change", [{"path": None}, {"path": "moved/away.wav"}, {"digest": "other audio"}])
def test_audio_that_is_gone_or_changed_is_not_shown(change, class_run):
    page = render(with_clips(class_run, **change))
    assert "The audio is not at hand" in page and "<audio" not in page
    assert "The feature&#39;s values in each class" in page


def test_only_the_start_of_a_long_clip_is_kept(class_run, monkeypatch):
    monkeypatch.setattr(examples, "LONGEST_S", 0.125)
    example = examples.Examples(class_run, audio=False)[0]
    assert example.is_cut and len(example.samples) == 1000


def test_names_stay_text(class_run, tmp_path):
    write_report(with_clips(class_run, name='"><script>\udcff\u202e.wav'), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;\\udcff\\u202e.wav" in page and "&lt;img src=x" in page
    assert "<script" not in page and "<img src=x" not in page and "\x1b" not in page


def test_the_page_stays_small_with_many_clips_and_classes(class_run):
    rng, evidence, classes = np.random.default_rng(0), class_run.evidence, 200
    rows = rng.integers(len(evidence.clips), size=20_000)
    labels, held = rng.integers(classes, size=len(rows)), evidence.held_out[rows]
    names, predictor = np.arange(classes), class_run.predictor
    model = predictor.model()
    arrays = {key: model.arrays[key] for key in ("knots", "levels")} | {"bias": np.zeros(classes)}
    run = replace(
        with_evidence(
            class_run,
            classes=names,
            clips=[evidence.clips[row] for row in rows],
            labels=labels,
            held_out=held,
            columns=evidence.columns[rows],
            llds=evidence.llds._replace(predictions=labels[held]),
            units=np.arange(len(rows)),
            origins=np.arange(len(rows)),
        ),
        predictor=replace(
            predictor, classes=names, models={class_run.default: model._replace(arrays=arrays)}
        ),
    )
    with mock.patch.object(ClipScorecard, "beats_chance", True):
        page = render(run)
    assert "the 24 most confused of 200 classes" in page and "16 of 200 classes" in page
    assert len(page) < 1_000_000
