"""What a chromagram says about notes, intervals, triads and keys."""

from functools import lru_cache

import numpy as np

from eds.algebra import Array, Axis, Choice, Count, Curve, operator

from .pitch_classes import NOTE_NAMES, chroma_axis, fold_octaves, unit_vectors

TRIAD_STEPS = {"major": (0, 4, 7), "minor": (0, 3, 7), "diminished": (0, 3, 6), "augmented": (0, 4, 8)}
TRIAD_NAMES = NOTE_NAMES + tuple(name + "m" for name in NOTE_NAMES)
INTERVAL_NAMES = ("semitone", "tone", "minor_third", "major_third", "fourth", "tritone")
TRIADS = Axis(24, names=TRIAD_NAMES)
INTERVALS = Axis(6, 1.0, 1.0, names=INTERVAL_NAMES)
MAJOR_SCALE_STEPS = (0, 2, 4, 5, 7, 9, 11)


@lru_cache(maxsize=8)
def transposed_templates(steps: tuple[int, ...]) -> Array:
    """Pitch classes x roots: equal weights of unit length on the notes that lie `steps` above the root."""
    above_root = (np.arange(12)[:, None] - np.arange(12)) % 12
    return np.isin(above_root, steps) / np.sqrt(len(steps))


def template_cosines(chromagram: Curve, steps: tuple[int, ...]) -> Array:
    return unit_vectors(fold_octaves(chromagram)) @ transposed_templates(steps)


@operator(
    "f:a -> a",
    takes="chroma",
    vectorised=True,
    cost=2,
    says="the strength of the note {note} in {0}",
    unit="{0}",
    traits=["keeps_sign"],
    note=Choice(*NOTE_NAMES),
)
def pitch_class(chromagram: Curve, *, note: str = "C") -> Array:
    """The value of one pitch class, v(note), in the unit of the chromagram v.

    Example: `Median(PitchClass(Chroma(x), E))` is 0.58 for a C major chord.
    """
    return fold_octaves(chromagram)[..., NOTE_NAMES.index(note)]


@operator(
    "f:a -> a",
    takes="chroma",
    vectorised=True,
    cost=8,
    says="the weight of the {root} {quality} triad in {0}",
    unit="",
    traits=["keeps_sign"],
    root=Choice(*NOTE_NAMES),
    quality=Choice(*TRIAD_STEPS, grid=("major", "minor")),
)
def triad(chromagram: Curve, *, root: str = "C", quality: str = "major") -> Array:
    """The cosine between the chroma vector and one triad: 1 if its three notes sound alone and equally.

    It is (v(root) + v(third) + v(fifth)) / (sqrt(3) ||v||), without a unit.

    Example: `Median(Triad(Chroma(x), A, minor))` is 0.67 for a C major chord.
    """
    return template_cosines(chromagram, TRIAD_STEPS[quality])[..., NOTE_NAMES.index(root)]


@operator(
    "V[t]f:a -> Va",
    takes="chroma",
    cost=30,
    overhead=100,
    says="the weight of each major and minor triad in {0}",
    unit="",
    axes=lambda *_: TRIADS,
    traits=["keeps_sign", "ignores_ends"],
)
def triads(chromagram: Curve) -> Curve:
    """The mean over time of Triad for C to B major, then C to B minor. The largest names the chord.

    These 24 cosines have no unit.

    Example: `At(Triads(Chroma(x)), C)` is 1.00 for a C major chord.
    """
    weights = [
        template_cosines(chromagram, TRIAD_STEPS[quality]).mean(axis=0) for quality in ("major", "minor")
    ]
    return Curve(np.concatenate(weights), TRIADS)


@operator(
    "f:a -> a",
    takes="chroma",
    vectorised=True,
    cost=16,
    overhead=40,
    says="the weight of the best-fitting {quality} triad in {0}",
    unit="",
    traits=["keeps_sign"],
    quality=Choice(*TRIAD_STEPS),
)
def best_triad(chromagram: Curve, *, quality: str = "major") -> Array:
    """The largest Triad over the 12 roots: a cosine, without a unit. It does not change with the key.

    Example: `Median(BestTriad(Chroma(x), major))` is 1.00 for a C major chord.
    """
    return template_cosines(chromagram, TRIAD_STEPS[quality]).max(axis=-1)


@operator(
    "f:a -> a",
    takes="chroma",
    vectorised=True,
    cost=12,
    says="how well {0} keeps to one key",
    unit="",
    traits=["keeps_sign"],
)
def diatonicity(chromagram: Curve) -> Array:
    """The cosine with the best-fitting of the 12 diatonic scales. It does not change with the key.

    It is the largest sum of v over a scale's notes, over sqrt(7) ||v||, and has no unit.

    Example: `Median(Diatonicity(Chroma(x)))` is 0.65 for a C major chord.
    """
    return template_cosines(chromagram, MAJOR_SCALE_STEPS).max(axis=-1)


@operator(
    "f:a -> a",
    takes="chroma",
    vectorised=True,
    cost=12,
    overhead=65,
    says="the weight of intervals of {semitones} semitones in {0}",
    unit="",
    traits=["keeps_sign"],
    semitones=Count(1, 6, limits=(1, 11)),
)
def interval(chromagram: Curve, *, semitones: int = 5) -> Array:
    """The sum over c of v(c) v(c + semitones), for the unit chroma vector v. It does not change with the key.

    Chroma has no octaves, so an interval and its inversion are one: 5 and 7 semitones give the same. It has
    no unit.

    Example: `Median(Interval(Chroma(x), 4))` is 0.33 for a C major chord.
    """
    vectors = unit_vectors(fold_octaves(chromagram))
    return np.vecdot(vectors, np.roll(vectors, semitones, axis=-1))


@operator(
    "V[t]f:a -> Va",
    takes="chroma",
    cost=6,
    overhead=70,
    says="the weight of each interval in {0}",
    unit="",
    axes=lambda *_: INTERVALS,
    traits=["keeps_sign", "ignores_ends"],
)
def intervals(chromagram: Curve) -> Curve:
    """The mean over time of Interval for 1 to 6 semitones, without a unit. It does not change with the key.

    Example: `Intervals(Chroma(x))` is [0.00, 0.00, 0.33, 0.33, 0.33, 0.00] for a C major chord.
    """
    vectors = unit_vectors(fold_octaves(chromagram))
    together = vectors.T @ vectors / len(vectors)
    lower = np.arange(12)[:, None]
    weights = together[lower, (lower + np.arange(1, 7)) % 12].sum(axis=0)
    return Curve(weights, INTERVALS)


@operator(
    "V[t]f:a -> V[t]f:a",
    takes="chroma",
    cost=45,
    overhead=140,
    says="{0}, transposed so that its main chord is on C",
    unit="{0}",
    axes=lambda time, _: (time, chroma_axis()),
    traits=["keeps_sign"],
)
def transpose_to_c(chromagram: Curve) -> Curve:
    """Rotate the pitch classes so that the root of the clip's strongest major or minor triad becomes C.

    Whatever is measured afterwards does not change with the key: E then stands for the major third. The
    values keep their unit.

    Example: `At(Triads(TransposeToC(Chroma(x))), Cm)` is 1.00 for an A minor chord.
    """
    root = int(np.argmax(triads(chromagram).values)) % 12
    return Curve(np.roll(fold_octaves(chromagram), -root, axis=-1), chromagram.axes[0], chroma_axis())
