"""Reshaping that changes no value."""

from eds.knowledge import rule

from .conditions import rising

# A vector may stand where a curve is wanted. The first lot make a type of their own, the second keep it.
_READ_VECTORS = (
    *(f"{name}({{}})" for name in ("Mean", "Sum", "Variance", "Std", "Rms", "Max", "Min", "Range", "Median")),
    *(f"{name}({{}})" for name in ("Skewness", "Kurtosis", "MaxPos", "MinPos", "Slope", "CrossingRate")),
    *(f"{name}({{}})" for name in ("Centroid", "Spread", "Flatness", "Entropy", "Crest")),
    *(f"{name}({{}})" for name in ("Standardize", "FFT", "Autocorrelation")),
    *(f"{name}({{}}, $p)" for name in ("Quantile", "Iqr", "Duty", "Arch", "Change", "Persistence")),
    *(f"{name}({{}}, $p)" for name in ("Fluctuation", "Rolloff")),
    *(f"{name}({{}}, $p, $q)" for name in ("NPeaks", "PeakRate", "PeakHeight", "PeakInterval")),
    *(f"{name}({{}}, $p, $q)" for name in ("PeakIrregularity", "Split", "Spectrogram", "Band")),
    "WeightedMean({}, $b, $p, $q)",
    "WeightedMean($b, {}, $p, $q)",
    "Follows({}, $b)",
    "Follows($b, {})",
)
_KEEP_VECTORS = (
    *(f"{name}({{}})" for name in ("Abs", "Rectify", "Square", "Sqrt", "Center", "Normalize", "Hann")),
    *(f"{name}({{}})" for name in ("Derivation", "Integration")),
    *(f"{name}({{}}, $p)" for name in ("Log", "Log10", "Delta", "Smooth", "Detrend", "LpFilter", "HpFilter")),
    *(f"{name}({{}}, $p, $q)" for name in ("BpFilter", "Part")),
)

RULES = [
    *(
        rule(form.format("Contour($a)"), form.format("$a"), why="a vector serves as a contour as it is")
        for form in _READ_VECTORS
    ),
    *(
        rule(
            form.format("Contour($a)"),
            f"Contour({form.format('$a')})",
            why="Contour changes only the type, so it can wait for an operator that does not need it",
        )
        for form in _KEEP_VECTORS
    ),
    rule("Part($a, 0, 1)", "$a", why="the part is the whole"),
    rule(
        "Trim(Trim($a, $p), $q)",
        "Trim($a, $p)",
        why="the stricter trim leaves nothing for the other",
        when=rising("$p", "$q"),
    ),
    rule(
        "Trim(Trim($a, $q), $p)",
        "Trim($a, $p)",
        why="the stricter trim leaves nothing for the other",
        when=rising("$p", "$q"),
    ),
    *(
        rule(
            f"{name}({name}(Contours($a)))",
            f"{name}({name}($a))",
            why="the order of the axes does not matter",
        )
        for name in ("Mean", "Sum", "Rms", "Max", "Min")
    ),
    *(
        rule(
            f"{name}({name}(Split($a, _, 0)))",
            f"{name}($a)",
            exact=False,
            why="the frames cover the curve evenly, but for its ends",
        )
        for name in ("Mean", "Rms", "Max", "Min")
    ),
]
