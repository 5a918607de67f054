"""How an acoustician would say common compositions. `eds.knowledge.sentences` explains the templates."""

from collections.abc import Callable

from eds.algebra import Expression
from eds.algebra.constants import Constant
from eds.knowledge.patterns import Bindings
from eds.knowledge.signs import signed

Phrase = tuple[str, str] | tuple[str, str, Callable[[Bindings], bool]]


def runs_over(atom: str, name: str = "$c") -> Callable[[Bindings], bool]:
    def test(bound: Bindings) -> bool:
        branch = bound[name]
        return isinstance(branch, Expression) and branch.type.dims[-1:] == (atom,)

    return test


def is_audio(bound: Bindings) -> bool:
    return isinstance(bound["$x"], Expression) and bound["$x"].type.kind == "audio"


def is_contour(bound: Bindings) -> bool:
    return isinstance(bound["$c"], Expression) and bound["$c"].type.kind != "audio" and runs_over("t")(bound)


def is_of(kind: str) -> Callable[[Bindings], bool]:
    return lambda bound: isinstance(bound["$s"], Expression) and bound["$s"].type.kind == kind


def runs_over_rates(bound: Bindings) -> bool:
    curve = bound["$s"]
    return isinstance(curve, Expression) and any(step.type.kind == "modulation" for step in curve.spine())


def is_signed(bound: Bindings) -> bool:
    return isinstance(bound["$c"], Expression) and signed(bound["$c"])


def shifts(sign: int) -> Callable[[Bindings], bool]:
    return lambda bound: isinstance(shift := bound["$n"], Constant) and sign * float(shift.value) > 0


def is_spectrum(bound: Bindings) -> bool:
    return runs_over("f", "$s")(bound) and isinstance(bound["$s"], Expression) and bound["$s"].type.curve


LOG = "@logarithm+pointwise"
SPECTRA = ("Spectrogram($x)", "FFT(Split($x))", "FFT(Hann(Split($x)))")
BANDED = (*SPECTRA, *(f"@pools_bins({spectra})" for spectra in (*SPECTRA, "FFT($x)")))
TRIMMED = ("Trim(Spectrogram($x))", "@pools_bins(Trim(Spectrogram($x)))")
LOG_BANDS = tuple(f"@logarithm({bands})" for bands in BANDED)
LOG_TRIMMED = tuple(f"@logarithm({bands})" for bands in TRIMMED)
WHILE = ", while the sound lasts"


def any_of(form: str, options: tuple[str, ...]) -> str:
    return "|".join(form.format(option) for option in options)


def comparisons(form: str, others: str, lower: str, when: Callable[[Bindings], bool]) -> list[Phrase]:
    """One place of `$s`, set against the `others`. `form` picks that place from what is put in it."""
    own = "{" + form.format("$s") + "}"
    return [
        (form.format("Center($s)"), f"{own}, less the mean of {others}", when),
        (form.format("Normalize($s)"), f"{own}, relative to the mean size of {others}", when),
        (form.format("Standardize($s)"), f"{own}, standardised across {others}", when),
        (form.format("Detrend($s, $w)"), f"{own}, less the mean over {{w:width}} around it", when),
        (form.format("Smooth($s, $w)"), f"{own}, averaged over {{w:width}} around it", when),
        (form.format("Delta($s, $w)"), f"{own}, less its value {{w}} {lower}", when),
    ]


def level_phrases(form: str, place: str) -> list[Phrase]:
    """Phrases for one place in a spectrum. A level is a logarithm, and an amplitude is not."""
    level, within = "{" + form.format("$s"), f"{place}[ in {{x}}]"
    return [
        (any_of(form, BANDED), f"the amplitude {within}", is_audio),
        (any_of(form, LOG_BANDS), f"the level {within}", is_audio),
        (any_of(form, TRIMMED), f"the amplitude {within}{WHILE}", is_audio),
        (any_of(form, LOG_TRIMMED), f"the level {within}{WHILE}", is_audio),
        (form.format(f"{LOG}($s)"), f"the logarithm of {level}}}", runs_over("f", "$s")),
        (form.format("Db($s)"), f"{level}}}, in decibels"),
        (form.format("Sqrt($s)"), f"the root of {level}}}"),
        *comparisons(form, "all bands", "lower", runs_over("f", "$s")),
        (form.format("Foreground($s)"), f"{level}}}, above its background"),
        (form.format("Glide($s)"), f"the upward glide of {level}}}"),
        (
            form.format("Ripple($s, $rate, _, $way)"),
            f"the strength of {{rate}} {{way}}ward sweeps in {level}}}",
        ),
        *(
            phrase
            for name, quality in TEXTURES.items()
            for phrase in (
                (form.format(f"{name}($s)"), f"{quality} {place} in {{s}}"),
                (any_of(form.format(name + "({})"), SPECTRA), f"{quality} {within}", is_audio),
            )
        ),
        (form.format("Trim($s)"), f"{level}}}{WHILE}"),
    ]


def swing(halves: int, through: str) -> str:
    """A cosine of so many half-cycles, by where it is high and where it is low."""
    highs, lows = (
        "/".join(f"{{{turn / halves:.3f}:place}}" for turn in range(first, halves + 1, 2)) for first in (0, 1)
    )
    return f"the swing of {{c}} (up at {highs}{through} and down at {lows})"


TEXTURES = {
    "BandFlatness": "the flatness",
    "BandFlux": "the flux",
    "BandBend": "the rate at which partials rise",
    "BandPeakiness": "the peakiness",
    "Contrast": "the contrast",
}
MODULATION = {
    "segments": "the number of rises and falls in {c}",
    "range": "the range of the smoothed {c:bare}",
    "rate": "the rate at which {c} swings",
    "progression": "the change in {c} from start to end",
    **{
        f"{column}_{moment}": f"the {moment} of the {measures} of the rises and falls in {{c}}"
        for column, measures in (("range", "sizes"), ("rate", "rates"))
        for moment in ("mean", "variance", "skewness", "kurtosis")
    },
}
AMPLITUDE = "Rms(Split(x))|Sqrt(Rms(Split(x)))"
# Only mel and critical bands cover the whole spectrum.
WHOLE = (*SPECTRA, *(f"{scale}Bands({spectra})" for scale in ("Mel", "Bark") for spectra in SPECTRA))
CEPSTRAL = tuple(f"@logarithm({bands})" for bands in WHOLE)

SPECTRAL: list[Phrase] = [
    (any_of("{}", SPECTRA), "the spectrum[ of {x}]", is_audio),
    (any_of("MelBands({})", SPECTRA), "the mel spectrum[ of {x}]", is_audio),
    (any_of("BarkBands({})", SPECTRA), "the critical-band spectrum[ of {x}]", is_audio),
    (any_of("AuditoryBands({})", SPECTRA), "the loudness spectrum[ of {x}]", is_audio),
    (any_of("LogBands({}, _, $a, $b)", SPECTRA), "the spectrum from {a} to {b}[ of {x}]", is_audio),
    ("MelBands(Trim(Spectrogram($x)))", f"the mel spectrum[ of {{x}}]{WHILE}", is_audio),
    ("FFT(x)", "the spectrum of the whole sound"),
    ("Db($s)", "the dB {s:bare}"),
    (f"{LOG}($s)", "the log {s:bare}", is_spectrum),
    ("Sqrt($s)", "the root-compressed {s:bare}", is_spectrum),
    ("Contours($s)", "{At($s, $row)}"),
    ("Contours($s)", "each band of {s}", runs_over("f", "$s")),
    *level_phrases("At({}, $p)", "around {p}"),
    *level_phrases("Band({}, $low, $high)", "between {low} and {high}"),
    (any_of(f"{LOG}(Rms(Contours({{}})))", BANDED), "the overall level around {row}[ in {x}]", is_audio),
    (any_of(f"{LOG}(Rms(At({{}}, $p)))", BANDED), "the overall level around {p}[ in {x}]", is_audio),
    ("Diagonal($s, $lag, 0)", "the change over {lag} in {s}"),
    ("Diagonal($s, $lag, $n)", "the change in {s} along a rise of {n:bands} in {lag}", shifts(1)),
    ("Diagonal($s, $lag, $n)", "the change in {s} along a fall of {n:bands} in {lag}", shifts(-1)),
    ("Ripple($s, $rate, $n, $way)", "the strength of {rate} {way}ward sweeps {n:bands} apart in {s}"),
    (any_of("Match({}, $t)", (*BANDED, *LOG_BANDS)), "the match[ of {x}] with {t}", is_audio),
    ("Match($s, $t)", "the match of {s} with {t}"),
    *(
        (any_of(f"{name}({{}})", SPECTRA), f"{measure}[ of {{x}}]", is_audio)
        for name, measure in (("Cpp", "the cepstral peak prominence"), ("Harmonicity", "the harmonicity"))
    ),
    *comparisons("At({}, $p)", "all rates", "slower", runs_over_rates),
    *comparisons("At({}, $p)", "all in the list", "earlier in the list", runs_over("a", "$s")),
    *(
        (any_of(f"{name}({{}})", SPECTRA), f"the spectral {name.lower()}[ of {{x}}]", is_audio)
        for name in ("Centroid", "Spread", "Flatness", "Entropy", "Flux", "Crest", "Slope")
    ),
    ("Change($c, $lag)", "the jaggedness of {c} at a spacing of {lag}", runs_over("f")),
    ("Persistence($c, $lag)", "the self-similarity of {c} at a shift of {lag}", runs_over("f")),
    ("Arch($c, 1)", "the downward tilt of {c}", runs_over("f")),
    ("Arch($c, 2)", "how far {c} dips in the middle", runs_over("f")),
    *((f"Arch($c, {halves})", swing(halves, ""), runs_over("f")) for halves in (3, 4, 5)),
    ("Mean($c)", "the average across {c}", runs_over("f")),
    ("Quantile($c, $share)", "the {share:th} percentile across {c}", runs_over("f")),
    ("MaxPos($c)", "the strongest frequency in {c}", runs_over("f")),
    ("MinPos($c)", "the weakest frequency in {c}", runs_over("f")),
    ("MaxPos($c)", "the place in the list at which {c} is highest", runs_over("a")),
    ("At(Cepstrum($s), $p)", "cepstral coefficient {p} of {s}"),
    (any_of("At(Cepstrum({}), $p)", CEPSTRAL), "cepstral coefficient {p}[ of {x}]"),
    (any_of("At(Cepstrum({}), 0)", CEPSTRAL), "the overall level[ of {x}] (cepstral coefficient 0)"),
    (
        any_of("At(Cepstrum(Db({})), 0)", WHOLE),
        "the overall level[ of {x}] against the clip's peak (cepstral coefficient 0)",
    ),
    (any_of("At(Cepstrum({}), 1)", CEPSTRAL), "the spectral tilt[ of {x}] (cepstral coefficient 1)"),
    (any_of("At(Cepstrum({}), 2)", CEPSTRAL), "the spectral curvature[ of {x}] (cepstral coefficient 2)"),
    (any_of("Cepstrum({})", CEPSTRAL), "the cepstral coefficients[ of {x}]"),
    ("Formants(Spectrogram($x))", "the formants[ of {x}]"),
    ("At(Formants(Spectrogram($x)), $p)", "the formant {p}[ of {x}]"),
    ("At(Autocorrelation($c), $p)", "the autocorrelation of {c} at a lag of {p}"),
]

TONAL: list[Phrase] = [
    ("At($s, $p)", "the strength of the note {p} in {s}", is_of("chroma")),
    ("At(Chroma($x), $p)", "the strength of the note {p}[ in {x}]"),
    ("Chroma(x)", "the chromagram"),
    ("PitchSpectrogram(x)|Cqt(x)", "the semitone spectrum"),
    ("Clp(PitchSpectrogram(x))|Clp(Cqt(x))", "the log-compressed chromagram"),
    ("Crp(PitchSpectrogram(x))|Crp(Cqt(x))", "the timbre-free chromagram"),
    ("At(PitchSpectrogram($x), $p)|At(Cqt($x), $p)", "the energy at {p}[ in {x}]"),
    ("At(Triads($s), $p)", "the weight of the {p} triad in {s}"),
    ("At(Intervals($s), $p)", "the weight of the interval '{p}' in {s}"),
    ("ArF0($x)", "the fine pitch[ of {x}]"),
    ("Voiced($c)", "the voiced {c:bare}"),
    ("Pvc(x)", "the playback speed"),
    ("WowDepth(Pvc(x))", "the depth of the wow"),
    ("WowRate(Pvc(x))", "the rate of the wow"),
    *((f"At(Modulation($c), {column})", words) for column, words in MODULATION.items()),
    ("Pitch($x, $low, $high)", "the pitch between {low} and {high}[ in {x}]"),
    ("Pitch($x, 60Hz, 1200Hz)", "the pitch[ of {x}]"),
]

TEMPORAL: list[Phrase] = [
    ("Rms(Split($x))", "the RMS amplitude[ of {x}]", is_audio),
    (f"{LOG}(Rms(Split($x)))", "the level[ of {x}]", is_audio),
    ("Standardize($c)", "the standardised {c:bare}", runs_over("t")),
    ("Std($c)", "how much {c} varies over time", runs_over("t")),
    ("Std($c)", "how uneven {c} is", runs_over("f")),
    ("Std(Delta($c, $lag))", "how unevenly {c} changes over {lag}"),
    ("Mean(Abs(Delta($c, $lag)))|Rms(Delta($c, $lag))", "how much {c} changes over {lag}"),
    ("Rectify(Delta($c, $lag))", "the rise over {lag} in {c}"),
    ("Max(Delta($c, $lag))", "the sharpest rise over {lag} in {c}"),
    ("Min(Delta($c, $lag))", "the sharpest fall over {lag} in {c}"),
    ("Slope($c)", "how fast {c} rises or falls through the clip", runs_over("t")),
    ("MaxPos($c)", "when {c} is highest", runs_over("t")),
    ("MinPos($c)", "when {c} is lowest", runs_over("t")),
    ("Arch($c, 1)", "how far {c} falls from start to end", runs_over("t")),
    ("Arch($c, 2)", "how far {c} dips in the middle of the clip", runs_over("t")),
    *((f"Arch($c, {n})", swing(n, " of the clip"), runs_over("t")) for n in (3, 4, 5)),
    *(
        (f"{name}($c)", f"the {word} {{c:bare}}", is_contour)
        for name, word in (("Mean", "mean"), ("Median", "median"), ("Max", "highest"), ("Min", "lowest"))
    ),
    ("Centroid($c)", "the time on which {c} is centred", is_contour),
    ("Spread($c)", "how widely {c} is spread in time", is_contour),
    ("Iqr($c, $share)", "the range of the middle {share:%} of {c}"),
    ("Iqr($c, 0.5)", "the interquartile range of {c}"),
    ("Range(x)", "the peak-to-peak amplitude"),
    (f"{LOG}(ResidualRms($x))", "the level of {x} without its partials"),
    ("Max(x)", "the peak amplitude"),
    ("Rms(x)", "the overall RMS amplitude"),
    ("Abs($c)", "the magnitude of {c}"),
    (f"{LOG}($c)", "the log magnitude of {c}", is_signed),
    ("Sqrt($c)", "the root of the magnitude of {c}", is_signed),
    ("Mean(Abs(Center($c)))", "the mean absolute deviation of {c}"),
    ("BpFilter($c, $low, $high)", "the fluctuation between {low} and {high} in {c}", is_contour),
    ("Envelope(x, $width)", "the {width} amplitude envelope"),
    ("Normalize($c)", "{c}, relative to its mean size", runs_over("t")),
    ("Center($c)", "{c}, less its mean in the clip", runs_over("t")),
    ("LpFilter($c, $hz)", "the slow part (under {hz}) of {c}", is_contour),
    ("HpFilter($c, $hz)", "the fast part (over {hz}) of {c}", is_contour),
    (any_of("OnsetStrength({})", (*BANDED, *LOG_BANDS)), "the onset strength[ of {x}]", is_audio),
    ("At(ModulationSpectrum($c), $p)", "the strength of the {p} fluctuation in {c}"),
    ("Duty($c, $level)", "the share of the time that {c} is above {level:%} of its range", runs_over("t")),
    ("Part($c, $a, $b)", "{c}, from {a:%} to {b:%} of the way through", runs_over("t")),
    ("Part($c, 0.1, 0.9)", "{c}, away from the clip's ends", runs_over("t")),
    ("Part($c, $a, 1)", "{c} after the first {a:%} of the clip", runs_over("t")),
    ("Part($c, 0, $b)", "{c} in the first {b:%} of the clip", runs_over("t")),
    (
        f"WeightedMean($c, {AMPLITUDE}, $a, $b)",
        "the mean of {c} from {a:%} to {b:%} of the way through the sound, weighted by amplitude",
    ),
    (
        f"WeightedMean($c, {AMPLITUDE}, 0, $b)",
        "the mean of {c} over the first {b:%} of the sound, weighted by amplitude",
    ),
    (
        f"WeightedMean($c, {AMPLITUDE}, $a, 1)",
        "the mean of {c} after the first {a:%} of the sound, weighted by amplitude",
    ),
    (f"WeightedMean($c, {AMPLITUDE}, 0, 1)", "the amplitude-weighted mean of {c}"),
]

PHRASES = [*SPECTRAL, *TONAL, *TEMPORAL]
