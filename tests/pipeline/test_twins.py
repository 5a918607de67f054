import numpy as np
import pytest

from eds import EDSClassifier, EDSError, EDSWarning, compare
from eds.data import make_dataset, resample, write_audio
from eds.evaluation import Resources
from eds.pipeline.twins import fingerprints, linked
from tests.discoveries import PYTHON, RATE


def noises(count, seed=0):
    rng = np.random.default_rng(seed)
    return [
        np.convolve(rng.normal(0, 0.1, 2000), np.ones(2 + 6 * (n % 2)) / (2 + 2 * (n % 2)), "same")
        for n in range(count)
    ]


def quieter_and_resampled(clip):
    return 0.5 * resample(resample(clip.astype(np.float32), RATE, 11025), 11025, RATE)


CLIPS = noises(20) + list(map(quieter_and_resampled, noises(20)))
LABELS = np.arange(40) % 2


def test_near_copies_are_linked_before_the_split_and_the_run_says_so():
    run = EDSClassifier(**PYTHON, test_size=0.3).fit(CLIPS, LABELS).run_
    held = {clip.name for clip in run.score().clips}
    assert held and all((f"clip {n}" in held) == (f"clip {n + 20}" in held) for n in range(20))
    assert "20 pairs of near-copies" in " ".join(run.notes)


def test_given_folds_that_split_near_copies_are_refused():
    dataset = make_dataset(CLIPS, LABELS, sample_rate=RATE)
    dataset.folds = np.repeat(["a", "b"], 20)
    with pytest.raises(EDSError, match="fold"):
        compare(dataset, baselines="none", **PYTHON)


def test_a_score_leaves_out_near_copies_of_training_clips(tmp_path):
    files = [tmp_path / f"{number}.wav" for number in range(20)]
    for file, clip in zip(files, CLIPS, strict=False):
        write_audio(file, clip, RATE)
    run = EDSClassifier(**PYTHON).fit(files, LABELS[:20]).run_
    with pytest.warns(EDSWarning, match="20 of the 26 clips"):
        card = run.score(CLIPS[20:] + noises(6, 1), labels=LABELS[:26], sample_rate=RATE, jobs=1)
    assert len(card.clips) == 6


def test_takes_of_one_steady_tone_are_no_copies():
    rng, hertz = np.random.default_rng(0), np.repeat([300, 450, 700, 1100, 1700], 3)
    tones = 0.3 * np.sin(2 * np.pi * np.outer(hertz, np.arange(2000) / RATE)) + rng.normal(
        0, 0.01, (15, 2000)
    )
    dataset = make_dataset(tones, hertz > 500, sample_rate=RATE)
    assert linked(dataset, fingerprints(dataset.clips, RATE, Resources(jobs=1))) is dataset
