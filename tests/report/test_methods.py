from dataclasses import replace

from eds import __version__
from eds.report.methods import methods
from tests.report.variants import nothing_held_out


def test_the_paragraph_has_the_runs_own_settings_scores_and_version(class_run):
    text = " ".join(methods(class_run).split())
    candidates = sum(it["candidates"] for it in class_run.history)
    for fact in (
        f"EDS {__version__}",
        "8,000 Hz",
        f"{candidates:,} candidates",
        "Pachet",
        "held out 9 clips",
    ):
        assert fact in text
    assert f"was {class_run.score().score:.3f}" in text and f"{class_run.evidence.llds.score:.3f}" in text
    sampled = replace(class_run, settings=class_run.settings | {"strategy": "random"})
    assert "random sampling" in " ".join(methods(sampled).split())


def test_it_claims_no_score_that_the_run_lacks_and_labels_stay_text(class_run):
    text = " ".join(methods(nothing_held_out(class_run)).split())
    assert "Nothing was held out" in text and "interval" not in text
    assert "\\<img" in text and " <img" not in text and "\x1b" not in text
