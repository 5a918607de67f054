import numpy as np
import pytest

from eds import EDSClassifier, EDSError, load_run
from eds.data import write_audio
from tests.discoveries import PYTHON, RATE, eds


def overlapping(count, seed):
    """Simulated tones of two classes whose pitches overlap, so that some errors cannot be avoided."""
    rng, labels = np.random.default_rng(seed), np.resize(["high", "low"], count)
    pitches = 1000 + 200 * (rng.normal(size=count) + 1.5 * (labels == "high"))
    return 0.3 * np.sin(2 * np.pi * pitches[:, None] * np.arange(800) / RATE) + rng.normal(
        0, 0.01, (count, 800)
    ), labels


@pytest.fixture(scope="module")
def run():
    return (
        EDSClassifier(**PYTHON, vary="none", test_size=0.2, seed_expressions="MaxPos(FFT(x))")
        .fit(*overlapping(500, 0))
        .run_
    )


def test_a_wanted_recall_or_precision_is_met_on_new_clips(run):
    clips, labels = overlapping(1000, 1)
    usual, eager, careful = (
        it.predict(clips, sample_rate=RATE) == "high"
        for it in (run, run.operating_at(recall=("high", 0.95)), run.operating_at(precision=("high", 0.9)))
    )
    assert usual[labels == "high"].mean() < 0.85
    assert eager[labels == "high"].mean() == pytest.approx(0.95, abs=0.04)
    assert (labels[careful] == "high").mean() == pytest.approx(0.9, abs=0.06)


def test_an_expected_share_acts_by_bayes_rule(run):
    clips = overlapping(10, 2)[0]
    clips = clips[run.unfamiliarity(clips, sample_rate=RATE) <= 1]
    before, after = (
        it.predict_proba(clips, sample_rate=RATE) for it in (run, run.operating_at(share=("low", 0.1)))
    )
    np.testing.assert_allclose(after[:, 1] / after[:, 0], before[:, 1] / before[:, 0] / 9)


def test_the_commands_take_it_and_such_a_run_can_be_saved(run, tmp_path):
    run.save(tmp_path / "run")
    run.operating_at(3, recall=("low", 0.9)).save(tmp_path / "moved")
    assert load_run(tmp_path / "moved").default == 3
    noise = np.random.default_rng(3).normal(0, 0.01, 800)
    write_audio(tmp_path / "a.wav", 0.3 * np.sin(2 * np.pi * 1150 * np.arange(800) / RATE) + noise, RATE)
    for name in ("high", "low"):
        assert (
            eds("predict", tmp_path / "run", tmp_path / "a.wav", "--recall", f"{name}=0.99").rows[1][1]
            == name
        )
    assert "CLASS=NUMBER" in eds("predict", tmp_path / "run", tmp_path / "a.wav", "--share", "0.1").err


@pytest.mark.parametrize(
    ("aims", "message"),
    [
        ({"recall": ("middle", 0.9)}, "Choose 'high' or 'low'"),
        ({"recall": ("low", 95)}, "below 1"),
        ({"recall": ("low", 0.9), "share": ("low", 0.1)}, "one of"),
    ],
)
def test_a_slip_is_named(run, aims, message):
    with pytest.raises(EDSError, match=message):
        run.operating_at(**aims)
