"""Legato-pedal onsets, by logistic regression on each segment's Max_dB and Peak_loc."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from eds.algebra.curve import Array
from eds.errors import EDSError

from .piano import Piano
from .recordings import Recording
from .resonance import Selection
from .segments import Segment, measure_segments


class PedalClassifier(NamedTuple):
    """The log odds of a pedal onset: intercept + per_db * Max_dB + per_second * Peak_loc in seconds."""

    intercept: float
    per_db: float
    per_second: float

    def judge(self, segments: Sequence[Segment]) -> list[Segment]:
        """The segments, each with its probability."""
        odds = self.intercept + _features(segments) @ (self.per_db, self.per_second)
        return [s._replace(probability=float(p)) for s, p in zip(segments, special.expit(odds), strict=True)]


# Fitted on a simulated piano. `python -m experiments.pedal chain` prints these weights.
SIMULATED = {
    "released": PedalClassifier(21.35, 0.25, 4.14),
    "sounding": PedalClassifier(36.09, 0.4, 2.69),
}


def detect_pedal(
    recording: Recording,
    piano: Piano,
    *,
    sample_rate: float | None = None,
    notes: Iterable[Sequence[float]] | None = None,
    partials: Selection = "sounding",
    sixteenth_s: float | None = None,
    classifier: PedalClassifier | None = None,
) -> list[Segment]:
    """The segments of a recording, with `pedal_onset_s` set in those where the pedal went down.

    After Liang, Fazekas and Sandler (2018). A recording without notes has no segments.

    Parameters
    ----------
    recording : an audio file, or samples of shape (n,) or (channels, n) at `sample_rate`.
    piano : the instrument that was recorded, from `learn_piano` or `load_piano`.
    notes : rows that begin with onset_s, offset_s and MIDI number, in place of the transcription.
        The offset is when the string stops, which under the pedal is later than the key's release.
    partials : measure at the partials of the notes still "sounding", or of those lately "released".
    sixteenth_s : onsets closer than this are fused. By default it is estimated from the onsets.
    classifier : from `fit_pedal_classifier`, with the same `partials`. The default has heard only a
        simulated piano.
    """
    segments = measure_segments(
        recording, piano, sample_rate=sample_rate, notes=notes, partials=partials, sixteenth_s=sixteenth_s
    )
    return (classifier or SIMULATED[partials]).judge(segments)


def fit_pedal_classifier(
    segments: Sequence[Segment], labels: Sequence[bool] | Array, *, balanced: bool = True
) -> PedalClassifier:
    """Fit on segments and whether the pedal went down in each. `balanced` weighs both classes equally."""
    from sklearn.linear_model import LogisticRegression

    truth = np.asarray(labels)
    if truth.shape != (len(segments),):
        raise EDSError(f"Give one label for each of the {len(segments)} segments, got shape {truth.shape}.")
    if set(truth.tolist()) != {False, True}:
        raise EDSError("The labels must be True or False, and hold both. Add segments of the missing kind.")
    features = _features(segments)
    centre, spread = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    model = LogisticRegression(class_weight="balanced" if balanced else None)
    model.fit((features - centre) / spread, truth.astype(bool))
    weights = model.coef_[0] / spread
    return PedalClassifier(float(model.intercept_[0] - weights @ centre), *weights.tolist())


def _features(segments: Sequence[Segment]) -> Array:
    return np.array([(s.max_db, s.peak_s - s.start_s) for s in segments]).reshape(-1, 2)
