"""The rules that Pachet and Zils give. Theirs for two high-pass filters is in `filters`, with its kin."""

from eds.knowledge import rule

RULES = [
    rule("Correlation($a, $a)", "Autocorrelation($a)", why="a curve is correlated with itself"),
    rule("Sum(Square(FFT($a)))", "Sum(Square($a))", why="Parseval: a spectrum has the energy of its signal"),
    *(
        rule(
            level.format("FFT($a)"),
            level.format("$a"),
            exact=False,
            why="Parseval, up to a factor for the number of bins",
        )
        for level in ("Rms({})", "Mean(Square({}))")
    ),
]
