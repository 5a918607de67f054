"""Fitted detectors as plain arrays: making them, choosing a size, and the check of stored ones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from eds.algebra import Array, Expression
from eds.copies.changes import Background
from eds.data.recordings import Recordings
from eds.detection.decoding import TrackRule
from eds.detection.excerpts import Excerpts, FrameEvaluator
from eds.detection.fitting import measure_takes, training_stretches
from eds.detection.formulas import Probe
from eds.detection.lesson import Arrays, Lesson
from eds.detection.survey import Survey
from eds.detection.timing import Timing
from eds.detection.training import narrowed
from eds.evaluation import Resources

# The numbers of formulas for which thresholds are chosen. Any other has those of the next below.
LADDER = (1, 2, 4, 8, 16, 32)
_QUANTILES = np.array([0.002, 0.01, *(np.arange(1, 14) + 0.5) / 15, 0.99, 0.998])


class Detectors(NamedTuple):
    """A detector on the first K formulas, for any K.

    `reading` says how contours are read. The networks `full` have all the formulas, and `nested` serve for
    fewer. `decoding` and the out-of-fold F1 in `validation` are by number of formulas. Few marks
    give no F1, which is then 0.
    """

    reading: Arrays
    full: Arrays
    nested: Arrays
    decoding: dict[int, Arrays]
    validation: dict[int, float]

    def model(self, size: int) -> Arrays:
        """The arrays that `inference.find_events` applies."""
        networks = self.full if size == len(self.reading["strides"]) else self.nested
        own = {name: self.reading[name][:size] for name in ("strides", "knots", "levels")}
        decoding = self.decoding[max(known for known in self.decoding if known <= size)]
        return self.reading | own | narrowed(networks, size) | decoding


class FittedDetectors(NamedTuple):
    """`baseline` is the same detector on other formulas. `sampled` is a note for the user, or empty."""

    detectors: Detectors
    baseline: Detectors | None
    kinds: list[str]
    sampled: str


class Copying(NamedTuple):
    """How copies are made. If `on_trial`, kinds that harm are left out."""

    kinds: list[str]
    backgrounds: Sequence[Background]
    on_trial: bool


def fit_detectors(
    recordings: Recordings,
    survey: Survey,
    excerpts: Excerpts,
    formulas: Sequence[Expression],
    others: Sequence[Expression],
    copying: Copying,
    seed: int,
    resources: Resources,
    on_stage: Callable[[str], None],
) -> FittedDetectors:
    kinds, backgrounds, on_trial = copying
    both, count, timing = [*formulas, *others], len(formulas), survey.timing
    stretches = training_stretches(recordings, survey, seed)
    with threadpool_limits(1), resources.opened() as resources:
        threads = resources.executor.threads
        with FrameEvaluator(excerpts, resources, cached=False) as evaluator:
            reading = _reading(timing, both, evaluator.columns(both))
        on_stage("measuring the recordings and their copies")
        takes = measure_takes(recordings, stretches, reading, both, kinds, backgrounds, seed, resources)

        def lesson_on(part: slice) -> Lesson:
            return Lesson.draw(
                timing, [it._replace(frames=it.frames[:, part]) for it in takes], survey.few, seed, threads
            )

        def read(part: slice) -> Arrays:
            return reading | {name: reading[name][part] for name in ("strides", "knots", "levels")}

        on_stage("training the detector")
        lesson = lesson_on(slice(count))
        if on_trial and (harmful := lesson.harmful_kinds()):
            kinds = [kind for kind in kinds if kind not in harmful]
            takes = [take for take in takes if set(take.kinds) <= set(kinds)]
            lesson = lesson_on(slice(count))
        detectors, baseline = _detectors(read(slice(count)), lesson, LADDER, on_stage), None
        if others:
            on_stage("training the same detector on the standard descriptors")
            baseline = _detectors(read(slice(count, None)), lesson_on(slice(count, None)), (), on_stage)
    learnt_s, all_s = sum(it.last - it.first for it in stretches) / timing.rate, recordings.seconds.sum()
    # Unless the marks are few, unlabelled time is left out on purpose.
    offered_s = all_s - sum(np.diff(it.unlabelled).sum() for it in survey.annotations if not survey.few)
    sampled = (
        f"The detector learnt from {learnt_s / 60:.0f} of the {all_s / 60:.0f} minutes of training audio, "
        "with the stretches that hold marks first."
    )
    return FittedDetectors(detectors, baseline, list(kinds), sampled if learnt_s < 0.99 * offered_s else "")


def _detectors(
    reading: Arrays, lesson: Lesson, ladder: Sequence[int], on_stage: Callable[[str], None]
) -> Detectors:
    count, settled = len(reading["strides"]), None
    sizes = [*(size for size in ladder if size < count), count]
    if lesson.few:
        on_stage("looking for events that have no mark")
        lesson, settled = lesson.with_guesses()
        on_stage("training the detector on those too")
    full, nested = lesson.networks(), lesson.networks(nested=True) if len(sizes) > 1 else {}
    if settled:
        return Detectors(reading, full, nested, dict.fromkeys(sizes, settled), dict.fromkeys(sizes, 0.0))
    tuned = lesson.threads.map(lambda size: lesson.tuned(full if size == count else nested, size), sizes)
    decoding, validation = (dict(zip(sizes, column, strict=True)) for column in zip(*tuned, strict=True))
    return Detectors(reading, full, nested, decoding, validation)


def _reading(timing: Timing, formulas: Sequence[Expression], columns: Array) -> Arrays:
    """Each contour is scaled by its quantiles on the search's frames, so that no unit or outlier matters."""
    knots = np.quantile(np.nan_to_num(columns).astype(np.float64), _QUANTILES, axis=1).T
    same = knots[:, :, None] == knots[:, None, :]
    return {
        **{
            name: np.array(getattr(timing, name), np.int64)
            for name in ("rate", "hop", "reach", "edges", "tracks")
        },
        "strides": Probe(timing.rate, timing.reach).strides(formulas),
        "knots": knots,
        "levels": same @ ndtri(_QUANTILES) / same.sum(axis=2),
    }


# The dimensions: Formulas, Knots, Classes, Edges, Networks, Hidden units, Outputs, Tracks, a Rule's fields.
_READING = {
    **{"rate": "", "hop": "", "reach": "", "edges": "E", "tracks": "C", "strides": "F"},
    **{"knots": "FK", "levels": "FK"},
}
_NETWORKS = {
    **{"weights_1": "NEFH", "weights_2": "NHH", "weights_3": "NHO", "mean": "NEF"},
    **{"bias_1": "NH", "bias_2": "NH", "bias_3": "NO", "absence": "NH"},
}
_DECODING = {"rules": "TR", "thresholds": "C"}


def check_detectors(detectors: Detectors, formulas: int, classes: int, rate: int) -> None:
    """Raise ValueError unless these arrays can be applied, in bounded memory."""
    sizes, reading = {"F": formulas, "C": classes, "R": len(TrackRule._fields)}, detectors.reading
    parts = [
        (reading, _READING),
        (detectors.full, _NETWORKS),
        *[(detectors.nested, _NETWORKS)] * (formulas > 1),
    ]
    for arrays, wanted in [*parts, *((own, _DECODING) for own in detectors.decoding.values())]:
        if arrays.keys() != wanted.keys():
            raise ValueError("its detector has other arrays than it needs")
        for name, dims in wanted.items():
            array, whole = arrays[name], arrays is reading and "K" not in dims
            fits = all(n and sizes.setdefault(dim, n) == n for dim, n in zip(dims, array.shape, strict=False))
            if array.dtype.kind != ("i" if whole else "f") or array.ndim != len(dims) or not fits:
                raise ValueError(f"its detector's {name} have the wrong shape or type")
    rules = np.array([own["rules"] for own in detectors.decoding.values()])
    if not (
        {1, formulas} <= detectors.decoding.keys()
        and reading["rate"] == rate
        and all(
            ((reading[name] > 0) & (reading[name] <= 10 * rate)).all() for name in ("hop", "reach", "strides")
        )
        and reading["hop"] >= rate // 1000
        and sizes["E"] > 1
        and (np.diff(reading["edges"]) > 0).all()
        and np.abs(reading["edges"]).max() <= 4096
        and set(reading["tracks"].tolist()) == set(range(sizes["T"]))
        and sizes["O"] == classes + 2 * sizes["T"]
        and ((rules >= 0) & (rules <= 4096)).all()
    ):
        raise ValueError("its detector's frames or rules are out of range")
