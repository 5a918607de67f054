"""What an expert thinks of compositions of the core operators."""

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.algebra.types import Type
from eds.algebra.units import ARBITRARY, unit_of
from eds.knowledge import score
from eds.knowledge.signs import signed

from .artefacts import has_false_ends


def any_of(names: str, branch: str = "_") -> str:
    return "|".join(f"{name}({branch})" for name in names.split())


def is_number(branch: Type) -> bool:
    return not branch.dims


def is_waveform(branch: Type) -> bool:
    return branch.kind in ("audio", "frames") and branch.dims[-1] == "t"


def is_contour(branch: Type) -> bool:
    return branch.dims[-1:] == ("t",) and not is_waveform(branch)


def is_spectral(branch: Type) -> bool:
    return branch.dims[-1:] == ("f",)


def is_reversed(node: Expression) -> bool:
    low, high = node.args[-2:]
    return isinstance(low, Constant) and isinstance(high, Constant) and float(low.value) >= float(high.value)


def mixes_units(node: Expression) -> bool:
    units = [unit_of(branch) for branch in node.branches]
    return ARBITRARY not in units and units[0].powers != units[1].powers


LOGS = "@logarithm(_)"
COMPRESSORS = "@logarithm Sqrt"
SHAPING = "@reads_contour+keeps_axes"

CONSTANTS = [
    score(
        any_of("Band BpFilter Part WeightedMean"), 0, when=is_reversed, why="a range must end after it starts"
    ),
    score("Part(_, 0, 1)", 0, why="this part is the whole"),
]

ARITHMETIC = [
    score(
        any_of("@rising Rectify"),
        1,
        on=is_number,
        why="a monotone last step leaves the order of the clips as it is",
    ),
    score("Log10(_)", 1, why="Log gives the same but for a factor"),
    score(any_of("Square Add Mul"), 2, why="this seldom brings out anything new"),
    score(any_of("Sub Div"), 4, why="a comparison of two branches can cancel what they share"),
    score("Sub($a, $a)|Div($a, $a)", 0, why="the result is a constant"),
    score(
        any_of("Abs Rectify", "@never_negative(_)|@pools_bins(_)"), 0, why="these values are never negative"
    ),
    score(any_of("Abs Rectify Square", "Db(_)"), 0, why="these values are never positive"),
    score(any_of(COMPRESSORS, LOGS), 0, why="these values are compressed already, and signed"),
    score(any_of(COMPRESSORS, "Contours(_)"), 2, why="this may lose the sign"),
    score(any_of(COMPRESSORS), 2, when=lambda node: signed(node.child), why="this loses the sign"),
    score(
        any_of("Add Sub"), 0, when=mixes_units, why="these are unlike quantities, so the result has no unit"
    ),
    score(
        any_of("Abs Rectify", any_of("Delta Detrend")), 8, why="rises, or changes of either sign, mark events"
    ),
    score(any_of("Abs Rectify"), 2, on=is_spectral, why="the sign tells a peak from a valley"),
]

SPECTRA = [
    score("@pools_bins(@gives_spectrum(_))", 9, why="bands are steadier than bins, and far fewer"),
    score(
        "@pools_bins(_)",
        0,
        on=lambda branch: branch.kind != "spectrum",
        why="only a spectrum has bins to pool",
    ),
    score(f"@pools_bins({LOGS})", 2, why="bands pool magnitudes"),
    score(any_of(COMPRESSORS, "@pools_bins(_)"), 9, why="hearing compresses level"),
    score(f"Cepstrum({LOGS})", 8, why="the cepstrum separates the envelope's broad shapes"),
    score("Cepstrum(_)", 2, on=lambda branch: branch.kind != "bands", why="the cepstrum is meant for bands"),
    score(f"Center({LOGS})", 8, on=is_spectral, why="this leaves the spectrum's shape without its level"),
    score("Band(_)", 8, why="most sounds differ within a range of frequencies"),
    score(
        "Contours(_)",
        8,
        on=lambda branch: branch.kind != "spectrum",
        why="most good features describe contours",
    ),
    score(
        "Contours(_)",
        0,
        on=lambda b: b.kind in ("spectrum", "frames"),
        why="there would be too many contours",
    ),
    score("Contours(Contours(_))", 0, why="this undoes the step before"),
    score(
        any_of(f"{SHAPING} @pointwise @logarithm Trim Split"),
        2,
        on=lambda branch: branch.kind == "spectrum",
        why="this is cheaper on bands, and as telling",
    ),
    score("FFT(_)", 1, on=is_spectral, why="Cepstrum describes the ripple of a spectrum"),
    score("@gives_spectrum(_)", 2, on=is_contour, why="a contour's bins change with the clip's length"),
    score("FFT(_)", 8, on=is_waveform, why="the spectrum says most about a waveform"),
    score("Spectrogram(_)", 9, on=lambda branch: branch.kind == "audio", why="most features start here"),
    score(
        "Spectrogram(_)", 0, on=lambda branch: len(branch.dims) > 1, why="this frames what is framed already"
    ),
    score("MaxPos(@gives_spectrum(_))", 9, why="the strongest frequency is a basic measure"),
    score(
        "Hann(_)", 1, on=lambda branch: branch.kind != "frames", why="a window is for frames before an FFT"
    ),
]

CONTOURS = [
    score("Contour(_)", 1, why="a vector over time serves as a contour as it is"),
    score("Split(_)", 1, on=lambda branch: len(branch.dims) > 1, why="frames of many rows are costly"),
    score("Split(_)", 7, on=lambda branch: branch.kind == "audio", why="sound changes from frame to frame"),
    score("Delta(_)", 8, on=is_contour, why="change often says more than level"),
    score("Smooth(_)|Detrend(_)", 6, on=is_contour, why="this picks a time scale"),
    score("Derivation(_)", 1, why="Delta gives the same but for a factor"),
    score("Integration(_)", 2, why="a running total mostly repeats the mean"),
    score(
        "Part(_)",
        3,
        when=lambda node: not has_false_ends(node.child),
        why="a part is costlier, and noisier, than the whole",
    ),
    score("@rescales(@rescales(_))", 1, why="it is rescaled already"),
    score("Smooth(Smooth(_))|Detrend(Detrend(_))", 2, why="one wider step does the same"),
    score(any_of(f"{SHAPING} @pointwise"), 2, on=is_waveform, why="this distorts a waveform"),
    score(
        any_of(f"{SHAPING} @reduces-statistic-picks Part Split FFT"),
        2,
        on=lambda branch: branch.dims[-1:] == ("a",),
        why="neighbours in a list have nothing to do with each other",
    ),
]

SUMMARIES = [
    score("@robust(_)", 7, on=is_contour, why="no single frame decides this"),
    score("WeightedMean(_)", 9, on=is_contour, why="this follows the sound, wherever it lies in the clip"),
    score("WeightedMean(_)", 0, when=lambda node: signed(node.branches[1]), why="a weight must be a level"),
    score("Sum(_)", 2, why="a sum grows with the clip's length"),
    score("Variance(_)", 2, why="Std orders the clips in the same way"),
    score("MinPos(_)", 2, why="the lowest point is mostly a matter of noise"),
    score(any_of("Range Min MaxPos"), 4, on=is_contour, why="one frame decides this"),
    score("At(_)", 1, on=lambda branch: branch.dims[-1] == "t", why="clips are seldom aligned in time"),
    score(
        "At(_)",
        7,
        on=lambda branch: branch.kind in ("bands", "cepstrum", "texture"),
        why="one band is cheap to follow",
    ),
    score(any_of("Mean Sum", "@centres(_)"), 0, why="the result is zero"),
    score("Mean(Normalize(_))|Sum(Normalize(_))", 0, why="the result is a constant, or nearly"),
    score(any_of("Std Variance Rms", "Standardize(_)"), 0, why="the result is one"),
    score("Mean(Detrend(_)|Derivation(_))", 1, why="the result is nearly zero"),
    score("@reads_contour-keeps_axes(_)", 1, on=is_waveform, why="it is made for a contour, not a waveform"),
    score(
        "@statistic(_)", 3, on=lambda branch: branch.kind == "cepstrum", why="coefficients differ in scale"
    ),
]

HEURISTICS = [*CONSTANTS, *ARITHMETIC, *SPECTRA, *CONTOURS, *SUMMARIES]
