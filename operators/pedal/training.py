"""A pedal model from recordings whose presses are known."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from eds.algebra.curve import Array
from eds.errors import EDSError, EDSWarning

from ..systems.validation import held_out
from .detection import DEFAULT_FEATURES, check_features, fit_pedal_classifier
from .marks import read_presses
from .model import PedalModel
from .piano import Piano
from .recordings import Recording
from .resonance import Selection
from .segments import Segment, analyse

# A mark that was copied from a segment's printed start may have been rounded down by this much.
ROUNDING_S = 0.001


def train_pedal_model(
    marks: str | os.PathLike[str] | Iterable[tuple[Recording, Sequence[float] | Array]],
    piano: Piano,
    *,
    sample_rate: float | None = None,
    label: str | None = None,
    press: str | None = None,
    columns: Mapping[str, str] | None = None,
    audio_dir: str | os.PathLike[str] | None = None,
    features: Sequence[str] = DEFAULT_FEATURES,
    partials: Selection = "sounding",
    sixteenth_s: float | None = None,
) -> PedalModel:
    """Learn what a press sounds like on your piano, from recordings in which every press is marked.

    Parameters
    ----------
    marks : a marker file beside its recording, a folder of such, or a table with `file` and `start`.
        Or pairs of a recording (a file, or samples at `sample_rate`) and its presses in seconds.
    label, columns, audio_dir : how to read the marks, as in `load_dataset`.
    press : the label of a press, where the marks have several. By default "pedal".
    features : any of max_linear, max_db, peak_loc and rise_db. The paper's are ("max_db", "peak_loc").
    partials, sixteenth_s : as in `detect_pedal`.
    """
    check_features(features)
    takes = (
        read_presses(marks, label, press, columns, audio_dir)
        if isinstance(marks, str | os.PathLike)
        else list(marks)
    )
    segments: list[Segment] = []
    labels: list[bool] = []
    units, unplaced = [], 0
    for number, (recording, presses) in enumerate(takes):
        found = analyse(recording, piano, sample_rate=sample_rate, partials=partials, sixteenth_s=sixteenth_s)
        times = np.ravel(np.asarray(presses, float))
        if len(outside := times[~((times >= 0) & (times <= found.seconds + ROUNDING_S))]):
            name = repr(os.fspath(recording)) if isinstance(recording, str | os.PathLike) else number
            raise EDSError(
                f"a press is marked at {outside[0]:g} s, but recording {name} lasts {found.seconds:.1f} s. "
                "Give the times in seconds, and pair each recording with its own marks."
            )
        inside = _inside(found.segments, times + ROUNDING_S)
        segments += found.segments
        labels += [bool(row.any()) for row in inside]
        units += [number] * len(found.segments)
        unplaced += int((~inside.any(axis=0)).sum())
    _check_both_kinds(labels)
    if unplaced:
        message = (
            f"{unplaced} of the marks lie in no segment, as in a fast passage or a rest, and are left out."
        )
        warnings.warn(message, EDSWarning, stacklevel=2)
    origin = repr(os.path.basename(os.path.abspath(marks))) if isinstance(marks, str | os.PathLike) else None
    origin = origin or f"{len(takes)} recording{'s' * (len(takes) != 1)}"
    return fit_pedal_model(segments, np.array(labels), np.array(units), origin, features, partials)


def fit_pedal_model(
    segments: Sequence[Segment],
    labels: Array,
    units: Array,
    origin: str,
    features: Sequence[str],
    partials: Selection,
) -> PedalModel:
    """Fit on all the segments. Those of one unit are held out together, for the model's `validation`."""
    from sklearn.metrics import f1_score

    def predict(train: Array, test: Array) -> Array:
        classifier = fit_pedal_classifier([segments[at] for at in train], labels[train], features=features)
        return np.array(
            [s.pedal_onset_s is not None for s in classifier.judge([segments[at] for at in test])]
        )

    validation = "not scored, because only one segment has a press, or only one has none"
    if result := held_out(predict, labels, units):
        chance = 2 * labels.mean() * result.predicted.mean() / (labels.mean() + result.predicted.mean())
        validation = f"F1 {f1_score(labels, result.predicted):.2f} (chance {chance:.2f}) {result.where}"
    trained_on = f"{len(segments):,} segments of {origin}, {labels.sum():,} with a press"
    return PedalModel(
        trained_on, validation, partials, *fit_pedal_classifier(segments, labels, features=features)
    )


def _inside(segments: Sequence[Segment], times: Array) -> Array:
    """Segments x times."""
    spans = np.reshape([segment[:2] for segment in segments], (-1, 2))
    return (spans[:, :1] <= times) & (times < spans[:, 1:])


def _check_both_kinds(labels: list[bool]) -> None:
    if not labels:
        raise EDSError(
            "no notes of this piano were heard in the marked recordings. Check the piano and files."
        )
    if not any(labels):
        raise EDSError(
            f"none of the {len(labels)} segments holds a marked press. Mark some, or check --press."
        )
    if all(labels):
        raise EDSError(
            f"all {len(labels)} segments hold a marked press. Add playing without the pedal. If a column "
            "says which rows are presses, as in the output of `eds pedal`, name it: --label pedal."
        )
