"""What is worth trying with spectral shape, texture, peaks, rhythm, voice, modulation and ripples."""

from collections.abc import Callable

from eds.algebra import Expression
from eds.algebra.types import Type
from eds.knowledge import score
from eds.knowledge.signs import never_negative, signed

from .general import any_of, is_contour

WAVEFORMS = ("audio", "frames", "lags")
SPECTRA = "Spectrogram(Sounding(x), 46ms)"
LEVELS = "Db(MelBands(Spectrogram(x, 46ms), 32))"
COARSE = "Db(MelBands(Spectrogram(x, 46ms), 12))"
FAST = "Db(MelBands(Spectrogram(x, 16ms), 12))"
ONSETS = f"OnsetStrength({LEVELS})"
BEND = f"BandBend({SPECTRA})"
ENVELOPE = "Envelope(x, 16ms)"
PITCH = "Voiced(Pitch(x))"
WHISTLE = "Voiced(Pitch(x, 500Hz, 8000Hz))"
WEIGHT = "Rms(Split(Sounding(x), 16ms))"

TEXTURES = "@reads_magnitudes+gives_texture"
MOTION = "@keeps_axes+gives_texture"
RHYTHM = "Tempo PulseClarity"
TRANSIENTS = "AttackTime DecayTime"

SEEDS = [
    *(
        f"{statistic}({measure}({SPECTRA}))"
        for measure in ("Centroid", "Spread", "Flatness", "Entropy", "Harmonicity", "Cpp")
        for statistic in ("Median", "Std")
    ),
    *(
        f"WeightedMean(Contours({texture}({SPECTRA})), {WEIGHT}, 0, 1)"
        for texture in ("BandFlatness", "BandPeakiness", "BandFlux", "BandBend", "Contrast")
    ),
    f"Median(Flux({SPECTRA}))",
    f"Std(Part(Flux({SPECTRA}), 0.1, 0.9))",
    f"Std(Contours(BandFlatness({SPECTRA})))",
    *(f"{statistic}(Contours({BEND}))" for statistic in ("Iqr", "Kurtosis")),
    f"Persistence(Contours({BEND}), 20ms)",
    f"Fluctuation(Contours({BEND}), 6Hz)",
    f"Mean(Log(Loudness({SPECTRA})))",
    f"Mean(Centroid(AuditoryBands({SPECTRA})))",
    # Events and rhythm.
    *(f"{measure}({ONSETS})" for measure in ("Mean", "PeakRate", "PeakIrregularity", *RHYTHM.split())),
    *(f"{measure}({ENVELOPE})" for measure in ("Entropy", "Spread", *TRANSIENTS.split())),
    f"Crest(OnsetStrength(Db(MelBands({SPECTRA}, 32))))",
    f"PeakHeight(Contours({COARSE}))",
    # Modulation, and patterns in time and frequency.
    f"Log(ModulationSpectrum(Normalize({ENVELOPE})), 0.001)",
    f"ModulationSpectrum(OnsetStrength({FAST}))",
    f"Mean(Contours(Glide({COARSE})))",
    f"Mean(Contours(Foreground({COARSE})))",
    *(f"Mean(Contours(Ripple({COARSE}, 4Hz, 4, {direction})))" for direction in ("up", "down")),
    # Voice.
    *(f"Median({pitch})" for pitch in (PITCH, WHISTLE)),
    *(f"Iqr(Cents({pitch}))" for pitch in (PITCH, WHISTLE)),
    *(f"Median(Abs(Delta(Cents({pitch}))))" for pitch in (PITCH, WHISTLE)),
    "Jitter(x, Pitch(x))",
    "Shimmer(x, Pitch(x))",
    f"WeightedMean(Contours(Formants({SPECTRA})), {WEIGHT}, 0, 1)",
]

ANY_LEVELS = "Db(MelBands(Spectrogram(x)))"
ANY_SPECTRA = "Spectrogram(Sounding(x))"
ANY_TEXTURE = f"{TEXTURES}-false_ends({ANY_SPECTRA})"
ANY_FLUX = f"{TEXTURES}+false_ends({ANY_SPECTRA})"
ANY_MOTION = any_of(f"{MOTION} Foreground", ANY_LEVELS)

PATTERNS = [
    (f"?_a(*_Va(Band({ANY_TEXTURE})))", 4.0),
    (f"?_a(*_Va(Part(Band({ANY_FLUX}), 0.1, 0.9)))", 1.0),
    (f"?_Va(*_Vt:a(Contours({ANY_TEXTURE})))", 1.2),
    (f"?_Va(*_Vt:a(Part(Contours({ANY_FLUX}), 0.1, 0.9)))", 0.3),
    (f"?_a(*_Va(Band({ANY_MOTION})))", 1.5),
    (f"?_Va(Contours({ANY_MOTION}))", 0.5),
    (f"?_a(*_Va(Flatness({ANY_SPECTRA})|Entropy({ANY_SPECTRA})|Part(Flux({ANY_SPECTRA}), 0.1, 0.9)))", 1.0),
    (f"?_a(*_Va({any_of('Harmonicity Cpp', SPECTRA)}))", 0.7),
    (f"?(*_Va(OnsetStrength({ANY_LEVELS})))", 1.0),
    (f"ModulationSpectrum(Band({ANY_LEVELS})|OnsetStrength({ANY_LEVELS})|Normalize(Envelope(x)))", 0.5),
    (f"?_a(*_t:a(Cents({PITCH})))", 0.5),
    (f"?_Vf(*_Vt:f(Contours(Formants({SPECTRA}))))", 0.3),
]


def on_signed(node: Expression) -> bool:
    return signed(node.child)


def on_unsigned(node: Expression) -> bool:
    return never_negative(node.child)


def on_reshaped_spectrum(node: Expression) -> bool:
    """Whether the branch is anything but the plain magnitudes of a waveform."""
    source = node.child.child if node.child.name == "Trim" else node.child
    return not source.has("gives_spectrum") or source.child.type.kind not in WAVEFORMS


def on_short_frames(node: Expression) -> bool:
    length = node.child.constants.get("length")
    return not isinstance(length, Expression | None) and float(length.value) < 0.03


def has_onsets(node: Expression) -> bool:
    return any(step.name == "OnsetStrength" for step in node.spine())


def of_kind(*kinds: str) -> Callable[[Type], bool]:
    return lambda branch: branch.kind in kinds


def along(dim: str) -> Callable[[Type], bool]:
    return lambda branch: branch.dims[-1:] == (dim,)


SHAPES = "@reads_weights+reduces"

# An objection that looks no further than the branch's operator also keeps that pair from being drawn.
HEURISTICS = [
    # Shape.
    score(f"{SHAPES}(@gives_spectrum(_))", 7, why="the classic descriptors of timbre"),
    score("@reads_weights(@signed(_))", 0, why="it gives no distribution"),
    score("@reads_weights(_)", 0, when=on_signed, why="logarithms and signed values are no distribution"),
    score(f"{SHAPES}(_)", 0, on=of_kind(*WAVEFORMS), why="a waveform has no shape until it has an envelope"),
    score(f"{SHAPES}(_)", 2, on=lambda t: is_contour(t) and t.atom != "a", why="only a level is a weight"),
    score(f"{SHAPES}(Contours(_))", 2, why="most contours of bands are in decibels, not weights"),
    score(any_of(f"{SHAPES} @reads_peaks @gives_lags Envelope"), 0, on=along("a"), why="an index is no axis"),
    score(
        f"{SHAPES}-statistic(_)",
        0,
        on=of_kind("chroma", "texture"),
        why="these values are not energy along frequency",
    ),
    score(any_of("Hfc BandShare"), 1, on=of_kind("modulation"), why="these are made for audible bands"),
    score("Hfc(_)", 3, why="it mostly measures the recording's gain"),
    # What needs the fine structure of a spectrum.
    score("@reads_magnitudes(@keeps_axes(_)|@pointwise(_)|Part(_))", 0, why="it reads plain magnitudes"),
    score("@reads_magnitudes(_)", 0, when=on_reshaped_spectrum, why="it reads the magnitudes of a sound"),
    score("@reads_magnitudes(FFT(_))", 2, why="it is made for short, tapered frames"),
    score(any_of(TEXTURES, "Spectrogram(_)"), 7, why="tonal and noisy bands can have the same level"),
    score(
        any_of("Harmonicity Hnr Cpp", "Spectrogram(_)"),
        1,
        when=on_short_frames,
        why="a frame must hold two cycles",
    ),
    score("Hnr(_)", 3, why="it orders the frames as Harmonicity does"),
    score(
        any_of("Db @pools_bins Trim Flux OnsetStrength"),
        1,
        on=of_kind("texture", "modulation"),
        why="these are no longer the magnitudes of a sound",
    ),
    score(
        "Contours(_)", 10, on=of_kind("texture", "formants"), why="each band or formant has its own course"
    ),
    # Peaks, rhythm and modulation.
    score("@reads_contour-keeps_axes(_)", 2, on=of_kind("lags"), why="a correlation is not a contour"),
    score("@reads_peaks(_)", 1, on=of_kind("audio", "frames"), why="a waveform's peaks are only its cycles"),
    score(
        "@reads_peaks(_)",
        2,
        on=along("f"),
        why="few bands hold few peaks, and those of bins are mostly noise",
    ),
    score("Peaks(_)", 1, why="where a sound lies in its clip is an accident"),
    score("NPeaks(_)", 2, on=is_contour, why="PeakRate says the same for a clip of any length"),
    score(
        any_of(f"PeakInterval {RHYTHM}"),
        3,
        when=lambda node: not has_onsets(node),
        why="a pulse is clearest in the onset strength",
    ),
    score(
        any_of(f"@reads_peaks+reduces {RHYTHM}", "OnsetStrength(_)"),
        8,
        why="the peaks of the onset strength are events",
    ),
    score(any_of(TRANSIENTS), 2, on=lambda t: t.atom != "a", why="only a level has an attack and a decay"),
    score(any_of(TRANSIENTS, "Envelope(_)"), 7, why="attack and decay tell struck sounds from bowed ones"),
    score("OnsetStrength(Db(_))", 8, why="in decibels a soft onset counts beside a loud one"),
    score("OnsetStrength(_)", 2, on=of_kind("spectrum"), why="bands give the same onsets for less"),
    score("Zcr(_)", 0, when=on_unsigned, why="it never crosses zero"),
    score("Zcr(_)", 2, on=is_contour, why="CrossingRate measures a contour about its mean"),
    score("ModulationSpectrum(Contours(_))", 2, why="every band at every rate makes too many columns"),
    score("@gives_lags(_)", 1, on=of_kind("lags"), why="a second correlation only sharpens the first"),
    score("@gives_lags(_)", 2, on=lambda t: len(t.dims) > 1, why="it is costly on every frame or band"),
    score("Correlation(_)", 2, why="Follows and Autocorrelation give most of it for less"),
    # Patterns in time and frequency.
    score(any_of(MOTION, "Db(_)"), 7, on=of_kind("bands"), why="sweeps and chirps are diagonal patterns"),
    score(any_of(f"{MOTION} Foreground"), 1, on=of_kind("spectrum"), why="bins are too fine and too many"),
    score(
        any_of(f"{MOTION} Foreground"), 1, on=of_kind("texture"), why="a pattern of patterns is unreadable"
    ),
    score("Foreground(Foreground(_))", 0, why="the background is gone already"),
    # Voice.
    score(
        "Pitch(_)", 2, when=lambda node: node.child.name != "x", why="Pitch picks its own band, and is costly"
    ),
    score("Pitch(_)", 0, when=lambda node: len(node.branches) > 1, why="a range for each clip is not shared"),
    score("Voiced(Contour(_)|Centroid(_)|Spread(_)|Rolloff(_)|MaxPos(_))", 0, why="only a pitch has gaps"),
    score("Voiced(Pitch(_))", 10, why="the zeros of unvoiced frames would swamp any statistic"),
    score("Cents(Voiced(_))", 8, why="in cents, an intonation is the same for every voice"),
    score(
        "Voiced(_)",
        0,
        when=lambda node: node.child.child.type.kind != "audio" or node.child.has("keeps_axes"),
        why="gaps go before any other step",
    ),
    score(
        "Jitter(_)|Shimmer(_)",
        2,
        when=lambda node: node.child.name != "x",
        why="a filter reshapes the cycles",
    ),
]
