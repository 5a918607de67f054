"""What is worth trying with pitch classes."""

from eds.knowledge import score

SEEDS = [
    "Mean(Contours(Chroma(x)))",
    "Std(Contours(Chroma(x)))",
    "Mean(Contours(Clp(PitchSpectrogram(x))))",
    "Mean(Contours(Crp(PitchSpectrogram(x))))",
    "Mean(Contours(Crp(Cqt(x))))",
    "Mean(Contours(Cens(Chroma(x))))",
    "Mean(Contours(Hpcp(x)))",
    "Triads(Chroma(x))",
    "Triads(Clp(PitchSpectrogram(x)))",
    "Triads(Clp(Cqt(x)))",
    # The rest do not change with the key.
    "Intervals(Chroma(x))",
    "Intervals(Crp(PitchSpectrogram(x)))",
    "Mean(Contours(TransposeToC(Chroma(x))))",
    "Mean(BestTriad(Chroma(x), major))",
    "Mean(BestTriad(Chroma(x), minor))",
    "Mean(Diatonicity(Chroma(x)))",
    "Mean(Flux(Chroma(x)))",
    "Tuning(x)",
]

PATTERNS = [
    "?_Va(*_Vt:a(Contours(Chroma(x))))",
    "?_Va(*_Vt:a(Contours(Clp(PitchSpectrogram(x)))))",
    "Triads(?_Vf:a(PitchSpectrogram(x)))",
    "?_a(Interval(Chroma(x)))",
]

FOLD = "Cp({0})|Clp({0})|Crp({0})|Cens({0})"
WHOLE_VECTORS = "Contours({0})|Triads({0})|Intervals({0})"

HEURISTICS = [
    score(
        FOLD.format("*(@pools_bins(_))"),
        0,
        why="these bands are too wide to tell neighbouring notes apart",
    ),
    score(FOLD.format("PitchSpectrogram(_)|Cqt(_)"), 7, why="folding the octaves leaves the harmony"),
    score("Clp(@logarithm(_))|Crp(@logarithm(_))", 1, why="CLP and CRP take the logarithm themselves"),
    score("Cens(Cens(_))", 1, why="the pitch classes are quantised and smoothed already"),
    score("Cens(Crp(_))", 2, why="CENS quantises shares of energy, which CRP's signed values are not"),
    score("TransposeToC(TransposeToC(_))", 0, why="the main chord is on C already"),
    score(
        "Intervals({0})|Interval({0})|BestTriad({0})|Diatonicity({0})".format("TransposeToC(_)"),
        0,
        why="this statistic is the same in every key",
    ),
    score(
        WHOLE_VECTORS.format("@gives_chroma(_)"),
        8,
        why="a chord or a key shows in all the pitch classes together",
    ),
    score(
        "Slope(_)|Band(_)|@pools_bins(_)",
        1,
        on=lambda branch: branch.kind == "chroma",
        why="pitch classes lie on a circle, which has no low or high end",
    ),
]
