"""Steps that the next operator cannot see: a shift, a scale, or a change that keeps the values' order."""

from eds.knowledge import rule

from .conditions import unsigned

_IGNORE_SHIFT = (
    *(f"{name}({{}})" for name in ("Center", "Derivation", "Std", "Variance", "Range", "Slope")),
    *(
        f"{name}({{}}, $p)"
        for name in ("Delta", "Detrend", "Change", "Iqr", "Arch", "Fluctuation", "HpFilter")
    ),
    "BpFilter({}, $p, $q)",
)
_IGNORE_SCALE = (
    *(f"{name}({{}})" for name in ("Normalize", "Centroid", "Spread", "Flatness", "Entropy", "Crest")),
    *(f"{name}({{}})" for name in ("SpectralSkewness", "SpectralKurtosis", "Decrease", "Flux")),
    "BandShare({}, $p, $q)",
    "Cents({})",
)
_IGNORE_BOTH = (
    *(f"{name}({{}})" for name in ("Standardize", "Skewness", "Kurtosis", "Autocorrelation")),
    "Persistence({}, $p)",
    "Follows({}, $b)",
    "Follows($b, {})",
    "Correlation({}, $b)",
    "Correlation($b, {})",
)
# These count or pick points, so rounding can tip them by a whole point.
_COMPARE_POINTS = (
    *(f"{name}({{}})" for name in ("MaxPos", "MinPos", "CrossingRate")),
    "Duty({}, $p)",
    *(
        f"{name}({{}}, $p, $q)"
        for name in ("NPeaks", "PeakRate", "PeakInterval", "PeakIrregularity", "Peaks")
    ),
)
_AFFINE = "Center($a)|Normalize($a)|Standardize($a)"
_RISING = ("Sqrt({})", "Square({})", "Log({}, $p)", "Log10({}, $p)")

RULES = [
    *(
        rule(form.format(step), form.format("$a"), why=f"this operator ignores {what}")
        for forms, step, what in [
            (_IGNORE_SHIFT, "Center($a)", "a shift"),
            (_IGNORE_SCALE, "Normalize($a)", "a scale"),
            (_IGNORE_BOTH, _AFFINE, "a shift and a scale"),
        ]
        for form in forms
    ),
    rule("Center(Standardize($a))", "Standardize($a)", why="the mean is zero already"),
    *(
        rule(form.format(_AFFINE), form.format("$a"), exact=False, why="a shift or scale can only tip a tie")
        for form in _COMPARE_POINTS
    ),
    *(
        rule(
            f"{place}({'|'.join(step.format('$a') for step in _RISING)})",
            f"{place}($a)",
            exact=False,
            why="a rising function moves no extreme, though it can round two points to a tie",
            when=unsigned,
        )
        for place in ("MaxPos", "MinPos")
    ),
    *(
        rule(
            order.format(step.format("$a")),
            step.format(order.format("$a")),
            exact=exact,
            why=f"a rising function keeps the order, so it is needed for one value only{caveat}",
            when=unsigned,
        )
        for orders, exact, caveat in [
            (("Max({})", "Min({})"), True, ""),
            (("Median({})", "Quantile({}, $q)"), False, "; between two points it interpolates otherwise"),
        ]
        for order in orders
        for step in _RISING
    ),
]
