"""Legato-pedal onsets, by logistic regression on the features of each segment."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from eds.algebra.curve import Array
from eds.errors import EDSError

from .model import PedalModel, load_pedal_model, simulated_file
from .piano import Piano
from .picture import draw_pedal
from .recordings import Recording
from .resonance import Selection
from .segments import FEATURES, Segment, analyse, check_partials

PAPER_FEATURES = ("max_db", "peak_loc")
# A level tells a held pedal from none, so its sign depends on the piece. A climb marks the press in any.
DEFAULT_FEATURES = ("rise_db",)


class PedalClassifier(NamedTuple):
    """The log odds of a pedal onset: `intercept`, plus each named feature of a segment times its weight."""

    intercept: float
    weights: dict[str, float]

    def judge(self, segments: Sequence[Segment]) -> list[Segment]:
        """The segments, each with its probability."""
        odds = self.intercept + _columns(segments, list(self.weights)) @ list(self.weights.values())
        return [s._replace(probability=float(p)) for s, p in zip(segments, special.expit(odds), strict=True)]


def detect_pedal(
    recording: Recording,
    piano: Piano,
    *,
    sample_rate: float | None = None,
    notes: Iterable[Sequence[float]] | None = None,
    partials: Selection | None = None,
    sixteenth_s: float | None = None,
    classifier: PedalClassifier | None = None,
    model: PedalModel | None = None,
    plot: str | os.PathLike[str] | None = None,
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
        By default as the model was trained, which for the default model is "sounding".
    sixteenth_s : onsets closer than this are fused. By default it is estimated from the onsets.
    classifier : from `fit_pedal_classifier`, with the same `partials`, in place of a model.
    model : from `train_pedal_model` or `load_pedal_model`. The default has heard only a simulated piano,
        and real pedalled audio is untested.
    plot : a .png, .svg or .pdf file to draw the notes, the residual and the onsets into.
    """
    if classifier is not None and model is not None:
        raise EDSError("Give a model or a classifier, not both.")
    model = chosen_model(model, partials)
    found = analyse(
        recording,
        piano,
        sample_rate=sample_rate,
        notes=notes,
        partials=model.partials,
        sixteenth_s=sixteenth_s,
    )
    segments = (classifier or PedalClassifier(model.intercept, model.weights)).judge(found.segments)
    if plot is not None:
        name = os.path.basename(recording) if isinstance(recording, str | os.PathLike) else "the recording"
        draw_pedal(found._replace(segments=segments), name, plot)
    return segments


def chosen_model(model: PedalModel | None, partials: Selection | None) -> PedalModel:
    """The model that was given, if it suits `partials`, or else the default one for them."""
    check_partials("sounding" if partials is None else partials)
    if model is None:
        return load_pedal_model(partials and simulated_file(partials))
    if partials not in (None, model.partials):
        raise EDSError(f"The model was trained on {model.partials!r} partials. Do not ask for {partials!r}.")
    return model


def fit_pedal_classifier(
    segments: Sequence[Segment],
    labels: Sequence[bool] | Array,
    *,
    features: Sequence[str] = DEFAULT_FEATURES,
    balanced: bool = True,
) -> PedalClassifier:
    """Fit on segments and whether the pedal went down in each. `balanced` weighs both classes equally.

    The paper's `features` are ("max_db", "peak_loc").
    """
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler

    columns, truth = _columns(segments, features), _truth(segments, labels)
    scaler = StandardScaler()
    model = LogisticRegression(class_weight="balanced" if balanced else None)
    model.fit(scaler.fit_transform(columns), truth)
    weights = model.coef_[0] / scaler.scale_
    intercept = float(model.intercept_[0] - weights @ scaler.mean_)
    return PedalClassifier(intercept, dict(zip(features, weights.tolist(), strict=True)))


def pedal_aic(
    segments: Sequence[Segment], labels: Sequence[bool] | Array, *, features: Sequence[str] = DEFAULT_FEATURES
) -> float:
    """Akaike's criterion for a choice of features. The choice with the lowest explains the labels best."""
    return likelihood_aic(_columns(segments, features), _truth(segments, labels))


def likelihood_aic(columns: Array, truth: Array) -> float:
    """2k - 2 ln(likelihood), at the likeliest logistic regression."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import log_loss
    from sklearn.preprocessing import scale

    standard = scale(columns)
    # Such weights leave nothing of the penalty, whose own parameter differs between scikit-learn's versions.
    likeliest = LogisticRegression().fit(standard, truth, np.full(len(truth), 1e9))
    return 2 * (columns.shape[1] + 1) + 2 * log_loss(
        truth, likeliest.predict_proba(standard), normalize=False
    )


def _truth(segments: Sequence[Segment], labels: Sequence[bool] | Array) -> Array:
    truth = np.asarray(labels)
    if truth.shape != (len(segments),):
        raise EDSError(f"Give one label for each of the {len(segments)} segments, got shape {truth.shape}.")
    if set(truth.tolist()) != {False, True}:
        raise EDSError("The labels must be True or False, and hold both. Add segments of the missing kind.")
    return truth.astype(bool)


def check_features(features: Sequence[str]) -> None:
    if not features or len(set(features) & set(FEATURES)) != len(features):
        raise EDSError(f"features must be a list of different names from {FEATURES}, got {features!r}.")


def _columns(segments: Sequence[Segment], features: Sequence[str]) -> Array:
    check_features(features)
    rows = [[getattr(segment, name) for name in features] for segment in segments]
    return np.array(rows, float).reshape(-1, len(features))
