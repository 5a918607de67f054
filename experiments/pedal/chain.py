"""The whole chain, from the isolated notes to pedal onsets, on the simulated piano."""

from pathlib import Path
from typing import NamedTuple, get_args

import mir_eval
import numpy as np
from sklearn.metrics import f1_score, roc_auc_score

from eds.algebra import Array
from eds.operators.pedal import (
    Note,
    Piano,
    Segment,
    detect_pedal,
    fit_pedal_classifier,
    learn_piano,
    transcribe,
)
from eds.operators.pedal.detection import DEFAULT_FEATURES, PAPER_FEATURES
from eds.operators.pedal.resonance import Selection

from .performances import improvise, read_performance
from .simulation import Performance, SimulatedPiano
from .stages import onset_scores, read_strings

# The detector's constants were chosen on the seeds 100 and 101, and on the Chopin's first 45 s.
TRAINING_SEED, TEST_SEED, DETACHED_SEED = 1, 2, 3
CHORDS = 100
TUNED_UNTIL_S = 45.0


class Take(NamedTuple):
    """A performance as it was played, and as it was heard."""

    performance: Performance
    sound: Array
    piano: Piano
    notes: list[Note]

    def segments(self, partials: Selection) -> list[Segment]:
        """The segments, by the documented call."""
        rate = self.piano.sample_rate
        return detect_pedal(self.sound, self.piano, sample_rate=rate, notes=self.notes, partials=partials)

    def labels(self, segments: list[Segment]) -> Array:
        """Whether the pedal went down in each segment."""
        onsets = self.performance.pedal_onsets
        return np.array([((s.start_s <= onsets) & (onsets < s.end_s)).any() for s in segments])


def record(instrument: SimulatedPiano, *performances: Performance) -> list[Take]:
    """Learn the instrument from its isolated notes, then play and transcribe each performance."""
    rate = instrument.sample_rate
    piano = learn_piano({midi: instrument.isolated_note(midi) for midi in instrument.keys}, sample_rate=rate)
    sounds = [instrument.play(performance, seed) for seed, performance in enumerate(performances)]
    return [
        Take(performance, sound, piano, transcribe(sound, piano, sample_rate=rate))
        for performance, sound in zip(performances, sounds, strict=True)
    ]


def scores(take: Take, judged: list[Segment]) -> str:
    """F1 and ROC area over segments, the F1 of blind guessing, and F of onset times within 100 ms."""
    truth = take.labels(judged)
    guess = np.array([segment.pedal_onset_s is not None for segment in judged])
    area = roc_auc_score(truth, [segment.probability for segment in judged])
    chance = 2 * truth.mean() * guess.mean() / (truth.mean() + guess.mean())
    onsets = take.performance.pedal_onsets
    found = np.array([segment.rise_s for segment in judged])[guess]
    timed = mir_eval.onset.f_measure(onsets[onsets >= judged[0].start_s], found, window=0.1)[0]
    return (
        f"F1 {f1_score(truth, guess):.2f}, chance {chance:.2f}, ROC area {area:.2f}, timed F {timed:.2f} "
        f"({truth.sum()} of {len(truth)} segments pedalled)"
    )


def report(data: Path) -> None:
    """Print the scores with the coupling on and off. Each condition fits its own classifiers."""
    played = {
        "legato chords": improvise(TEST_SEED, CHORDS),
        "detached chords": improvise(DETACHED_SEED, CHORDS // 2, held=0.7),
        "Chopin": read_performance(data / "piano"),
    }
    for coupled in (True, False):
        instrument = SimulatedPiano(read_strings(data), coupled=coupled)
        training, *takes = record(instrument, improvise(TRAINING_SEED, CHORDS), *played.values())
        tests = dict(zip(played, takes, strict=True))
        print(f"simulated piano, coupling {'on' if coupled else 'off'}")
        for name, take in tests.items():
            print(f"  {name}: note-onset F {onset_scores(take.performance.notes, take.notes)[2]:.2f}")
        for partials in get_args(Selection):
            compare_features(training, tests, partials)


def compare_features(training: Take, tests: dict[str, Take], partials: Selection) -> None:
    """Fit each choice of features on the training chords, and score it on the other performances."""
    known = training.segments(partials)
    unseen = {name: take.segments(partials) for name, take in tests.items()}
    unseen["Chopin"] = [segment for segment in unseen["Chopin"] if segment.start_s >= TUNED_UNTIL_S]
    for features in (PAPER_FEATURES, DEFAULT_FEATURES):
        classifier = fit_pedal_classifier(known, training.labels(known), features=features)
        weights = "".join(f" {weight:+.3g} {name}" for name, weight in classifier.weights.items())
        print(f"  {partials}: log odds = {classifier.intercept:.3g}{weights}")
        for name, take in tests.items():
            print(f"    {name}:", scores(take, classifier.judge(unseen[name])))
