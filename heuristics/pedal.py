"""What is worth trying with residuals, and with harmonic and percussive parts."""

from eds.knowledge import score

SEEDS = [
    "Max(Log10(ResidualRms(x), 0.0001))",
    "MaxPos(ResidualRms(x))",
    "Median(Log10(ResidualRms(x), 0.0001))",
    "Std(Log10(ResidualRms(x), 0.0001))",
    "Slope(Log10(ResidualRms(x), 0.0001))",
    "Div(Mean(ResidualRms(x)), Rms(x))",
    "Div(Rms(Percussive(x)), Rms(x))",
]

PATTERNS = ["?_a(*_t:a(ResidualRms(x)))"]

PARTS = "Harmonic(_)|Percussive(_)"

HEURISTICS = [
    score("@logarithm(ResidualRms(_))", 7, why="a residual's level spans many decades"),
    score("Residual(Residual(_))|ResidualRms(Residual(_))", 0, why="the partials are gone already"),
    score(f"Harmonic({PARTS})|Percussive({PARTS})", 1, why="a second separation adds little"),
    score("Residual(Percussive(_))|ResidualRms(Percussive(_))", 1, why="a percussive part has no partials"),
    score("Pitch(Residual(_)|Percussive(_))", 1, why="the pitch lies in what was taken out"),
]
