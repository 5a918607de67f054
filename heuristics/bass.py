"""What is worth trying with a fine pitch contour, and with the modulation of any contour."""

from eds.knowledge import score

PITCH = "Cents(ArF0(x))"
# A plucked or sung note takes a while to settle on its pitch.
SUSTAIN = f"Part({PITCH}, 0.2, 1)"
LOUDNESS = "Contour(Log(Rms(Split(Sounding(x), 46ms))))"
BRIGHTNESS = "Contour(Centroid(Spectrogram(Sounding(x), 46ms)))"

SEEDS = [
    f"Modulation({PITCH})",
    f"Modulation({SUSTAIN})",
    # How far it moves. Depths differ by ratios, so a linear model wants their logarithms.
    f"Log(Range({PITCH}), 1)",
    f"Log(Range({SUSTAIN}), 1)",
    f"Log(Std({PITCH}), 1)",
    f"Log(Iqr({PITCH}), 1)",
    f"Log(Quantile({PITCH}, 0.95), 1)",
    f"Log(Median(SegmentRanges({PITCH})), 1)",
    # How fast.
    f"ModulationRate({PITCH})",
    f"SegmentCount({PITCH})",
    f"Median(SegmentRates({PITCH}))",
    f"CrossingRate(Smooth({PITCH}, 50ms))",
    f"Log(Median(Abs(Delta({PITCH}))), 0.1)",
    *(f"Log(Fluctuation({SUSTAIN}, {rate}Hz), 1)" for rate in (1, 2, 4, 8)),
    # Where to, and in what shape.
    f"Progression({PITCH})",
    f"Skewness({PITCH})",
    f"Kurtosis({PITCH})",
    "Median(ArF0(x))",
    f"Modulation({LOUDNESS})",
    f"Modulation({BRIGHTNESS})",
]

PATTERNS = [
    "?_a(*_t:a(Cents(ArF0(x))))",
    "Modulation(*_t:a(Cents(ArF0(x))))",
]

HEURISTICS = [
    score("ArF0(x)", 6, why="the raw signal has every partial, and its contour is shared"),
    score("ArF0(HpFilter(_))", 1, why="a high-pass removes the partials that the model measures"),
    score("ArF0(LpFilter(_))", 2, why="ArF0 chooses its own low band"),
    score("Cents(ArF0(_))", 9, why="in cents, a gesture is the same on every note"),
    score("Modulation(Cents(_))", 9, why="vibrato, bends and slides differ in how the pitch moves"),
]
