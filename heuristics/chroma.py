"""What is worth trying with pitch classes."""

from eds.knowledge import score

# Each frame of a chromagram has the same length, even that of a silence.
SOUND = "Sounding(x)"

SEEDS = [
    f"Mean(Contours(Chroma({SOUND})))",
    f"Std(Part(Contours(Chroma({SOUND})), 0.1, 0.9))",
    f"Mean(Contours(Clp(PitchSpectrogram({SOUND}))))",
    f"Mean(Contours(Crp(PitchSpectrogram({SOUND}))))",
    f"Mean(Contours(Crp(Cqt({SOUND}))))",
    f"Mean(Contours(Cens(Chroma({SOUND}))))",
    f"Mean(Contours(Hpcp({SOUND})))",
    f"Triads(Chroma({SOUND}))",
    f"Triads(Clp(PitchSpectrogram({SOUND})))",
    f"Triads(Clp(Cqt({SOUND})))",
    # The rest do not change with the key.
    f"Intervals(Chroma({SOUND}))",
    f"Intervals(Crp(PitchSpectrogram({SOUND})))",
    f"Mean(Contours(TransposeToC(Chroma({SOUND}))))",
    f"Mean(BestTriad(Chroma({SOUND}), major))",
    f"Mean(BestTriad(Chroma({SOUND}), minor))",
    f"Mean(Diatonicity(Chroma({SOUND})))",
    f"Mean(Flux(Chroma({SOUND})))",
    "Tuning(x)",
]

PATTERNS = [
    f"?_Va(*_Vt:a(Part(Contours(Chroma({SOUND})), 0.1, 0.9)))",
    f"?_Va(*_Vt:a(Part(Contours(Clp(PitchSpectrogram({SOUND}))), 0.1, 0.9)))",
    f"Triads(?_Vf:a(PitchSpectrogram({SOUND})))",
    f"?_a(Part(Interval(Chroma({SOUND})), 0.1, 0.9))",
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
