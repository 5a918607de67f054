"""How an acoustician would say common compositions. `eds.report.sentences` explains the templates."""

from collections.abc import Callable

from eds.algebra import Expression
from eds.knowledge.patterns import Bindings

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


def is_chroma(bound: Bindings) -> bool:
    return isinstance(bound["$s"], Expression) and bound["$s"].type.kind == "chroma"


LOG = "@logarithm+pointwise"
SPECTRA = ("Spectrogram($x)", "FFT(Split($x))", "FFT(Hann(Split($x)))")
BANDED = (*SPECTRA, *(f"@pools_bins({spectra})" for spectra in SPECTRA))


def any_of(form: str, options: tuple[str, ...]) -> str:
    return "|".join(form.format(option) for option in options)


def level_phrases(form: str, place: str) -> list[Phrase]:
    """Phrases for one place in a spectrum. `form` picks that place from the spectrum that is put in it."""
    level = "{" + form.format("$s")
    return [
        (any_of(form, BANDED), f"the level {place}[ in {{x}}]", is_audio),
        (form.format(f"{LOG}($s)"), f"the log {level}:bare}}"),
        (form.format("Db($s)"), f"the dB {level}:bare}}"),
        (form.format("Sqrt($s)"), f"the root-compressed {level}:bare}}"),
        (form.format("Center($s)"), f"{level}}}, relative to the whole spectrum", runs_over("f", "$s")),
        (form.format("Normalize($s)"), f"{level}}}, as a share of the whole spectrum", runs_over("f", "$s")),
        (
            form.format("Standardize($s)"),
            f"{level}}}, standardised across the spectrum",
            runs_over("f", "$s"),
        ),
        (form.format("Detrend($s)"), f"{level}}}, relative to the bands beside it", runs_over("f", "$s")),
        (form.format("Smooth($s)"), f"{level}}}, blended with the bands beside it", runs_over("f", "$s")),
        (form.format("Delta($s)"), f"{level}}}, relative to the bands below it", runs_over("f", "$s")),
        (form.format("Foreground($s)"), f"{level}}}, above its background"),
        (form.format("Glide($s)"), f"the upward glide of {level}}}"),
        (form.format("Diagonal($s)"), f"the change, across time and frequency at once, in {level}}}"),
        (form.format("BandFlatness($s)"), f"the flatness {place} of {{s}}"),
        (form.format("BandFlux($s)"), f"the flux {place} in {{s}}"),
        (form.format("BandBend($s)"), f"the bend of the partials {place} in {{s}}"),
        (form.format("BandPeakiness($s)"), f"the peakiness {place} of {{s}}"),
        (form.format("Contrast($s)"), f"the contrast {place} in {{s}}"),
        (form.format("Trim($s)"), f"{level}}} while the sound lasts"),
    ]


LOG_BANDS = tuple(f"@logarithm({bands})" for bands in BANDED)
LOUDNESS = "Rms(Split(x))|Sqrt(Rms(Split(x)))"

SPECTRAL: list[Phrase] = [
    (any_of("{}", SPECTRA), "the spectrum[ of {x}]", is_audio),
    (any_of("MelBands({})", SPECTRA), "the mel spectrum[ of {x}]", is_audio),
    (any_of("BarkBands({})", SPECTRA), "the critical-band spectrum[ of {x}]", is_audio),
    ("FFT(x)", "the spectrum of the whole sound"),
    ("Db($s)", "the dB {s:bare}"),
    (f"{LOG}($s)", "the log {s:bare}", runs_over("f", "$s")),
    ("Sqrt($s)", "the root-compressed {s:bare}", runs_over("f", "$s")),
    ("Contours($s)", "{At($s, $row)}"),
    ("Contours($s)", "each band of {s}", runs_over("f", "$s")),
    *level_phrases("At({}, $p)", "around {p}"),
    *level_phrases("Band({}, $low, $high)", "between {low} and {high}"),
    *(
        (any_of(f"{name}({{}})", SPECTRA), f"the spectral {name.lower()}[ of {{x}}]", is_audio)
        for name in ("Centroid", "Spread", "Flatness", "Entropy", "Flux", "Crest", "Slope")
    ),
    ("Change($c)", "the jaggedness of {c}", runs_over("f")),
    ("Persistence($c, $lag)", "the self-similarity of {c} at a shift of {lag:span}", runs_over("f")),
    ("Arch($c, 1)", "the tilt of {c}", runs_over("f")),
    ("Arch($c, 2)", "the curvature of {c}", runs_over("f")),
    ("Mean($c)", "the average across {c}", runs_over("f")),
    ("MaxPos($c)", "the strongest frequency in {c}", runs_over("f")),
    ("MinPos($c)", "the weakest frequency in {c}", runs_over("f")),
    ("At(Cepstrum($s), $p)", "cepstral coefficient {p} of {s}"),
    (any_of("At(Cepstrum({}), $p)", LOG_BANDS), "cepstral coefficient {p}[ of {x}]"),
    (any_of("At(Cepstrum({}), 0)", LOG_BANDS), "the overall level[ of {x}] (cepstral coefficient 0)"),
    (any_of("At(Cepstrum({}), 1)", LOG_BANDS), "the spectral tilt[ of {x}] (cepstral coefficient 1)"),
    (any_of("At(Cepstrum({}), 2)", LOG_BANDS), "the spectral curvature[ of {x}] (cepstral coefficient 2)"),
    (any_of("Cepstrum({})", LOG_BANDS), "the cepstral coefficients[ of {x}]"),
]

TONAL: list[Phrase] = [
    ("At($s, $p)", "the strength of the note {p} in {s}", is_chroma),
    ("At(Chroma($x), $p)", "the strength of the note {p}[ in {x}]"),
    ("Chroma(x)", "the chromagram"),
    ("PitchSpectrogram(x)|Cqt(x)", "the semitone spectrum"),
    ("Clp(PitchSpectrogram(x))|Clp(Cqt(x))", "the log-compressed chromagram"),
    ("Crp(PitchSpectrogram(x))|Crp(Cqt(x))", "the timbre-free chromagram"),
    ("At(PitchSpectrogram($x), $p)|At(Cqt($x), $p)", "the level at {p}[ in {x}]"),
    ("At(Triads($s), $p)", "the weight of the {p} triad in {s}"),
    ("ArF0($x)", "the pitch[ of {x}]"),
    ("Pitch($x, $low, $high)", "the pitch between {low} and {high}[ in {x}]"),
    ("Pitch($x, 60Hz, 1200Hz)", "the pitch of {x}"),
    ("Cents($c)", "{c} in cents"),
]

TEMPORAL: list[Phrase] = [
    ("Rms(Split($x))", "the loudness[ of {x}]", is_audio),
    (f"{LOG}(Rms(Split($x)))", "the log loudness[ of {x}]", is_audio),
    ("Smooth($c)", "the smoothed {c:bare}", runs_over("t")),
    ("Standardize($c)", "the standardised {c:bare}", runs_over("t")),
    ("Std($c)", "how much {c} varies over time", runs_over("t")),
    ("Std($c)", "how uneven {c} is", runs_over("f")),
    ("Std(Delta($c, $lag))", "how unevenly {c} changes over {lag:span}"),
    ("Mean(Abs(Delta($c, $lag)))|Rms(Delta($c, $lag))", "how much {c} changes over {lag:span}"),
    ("Mean(Abs(Delta($c, 1)))|Rms(Delta($c, 1))", "how much {c} changes from frame to frame", runs_over("t")),
    ("Change($c, 1)", "how much {c} changes from frame to frame", runs_over("t")),
    ("Rectify(Delta($c, $lag))", "the rise over {lag:span} in {c}"),
    ("Max(Delta($c, $lag))", "the sharpest rise over {lag:span} in {c}"),
    ("Min(Delta($c, $lag))", "the sharpest fall over {lag:span} in {c}"),
    ("Slope($c)", "how fast {c} rises or falls through the clip", runs_over("t")),
    ("MaxPos($c)", "when {c} is highest", runs_over("t")),
    ("MinPos($c)", "when {c} is lowest", runs_over("t")),
    ("Arch($c, 1)", "how far {c} falls from start to end", runs_over("t")),
    ("Arch($c, 2)", "how far {c} dips in the middle of the clip", runs_over("t")),
    ("Quantile($c, $share)", "the {share:th} percentile of {c}"),
    ("Iqr($c, $share)", "the range of the middle {share:%} of {c}"),
    ("Iqr($c, 0.5)", "the interquartile range of {c}"),
    ("Max(x)", "the peak amplitude"),
    ("Rms(x)", "the overall loudness"),
    ("Abs($c)", "the magnitude of {c}"),
    ("Envelope(x)", "the amplitude envelope"),
    ("Detrend($c)", "the detrended {c:bare}", runs_over("t")),
    ("Normalize($c)", "the normalised {c:bare}", runs_over("t")),
    ("Center($c)", "the mean-removed {c:bare}", runs_over("t")),
    ("LpFilter($c, $hz)", "the slow part (under {hz}) of {c}", is_contour),
    ("HpFilter($c, $hz)", "the fast part (over {hz}) of {c}", is_contour),
    (any_of("OnsetStrength({})", (*BANDED, *LOG_BANDS)), "the onset strength[ of {x}]", is_audio),
    ("At(ModulationSpectrum($c), $p)", "the strength of the {p} fluctuation in {c}"),
    ("At(Log(ModulationSpectrum($c)), $p)", "the log strength of the {p} fluctuation in {c}"),
    ("Duty($c, $level)", "the share of the time that {c} is above {level:%} of its range", runs_over("t")),
    ("Part($c, $a, $b)", "{c}, from {a:%} to {b:%} of the way through", runs_over("t")),
    ("Part($c, 0.1, 0.9)", "{c}, away from the clip's ends", runs_over("t")),
    ("Part($c, 0, $b)", "{c} in the first {b:%} of the clip", runs_over("t")),
    (
        f"WeightedMean($c, {LOUDNESS}, $a, $b)",
        "the mean of {c} from {a:%} to {b:%} of the way through the sound, counted by loudness",
    ),
    (
        f"WeightedMean($c, {LOUDNESS}, 0, $b)",
        "the mean of {c} over the first {b:%} of the sound, counted by loudness",
    ),
    (f"WeightedMean($c, {LOUDNESS}, 0, 1)", "the loudness-weighted mean of {c}"),
]

PHRASES = [*SPECTRAL, *TONAL, *TEMPORAL]
