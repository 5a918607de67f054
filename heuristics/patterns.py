"""The shapes of formula that newcomers are drawn from, each with its weight, and the basic seeds.

Most start from a few spectrograms, which are computed once. The last ones leave the start open. What would
make much of a silent frame starts from `Sounding(x)`, as does a share of the rest: no pause sways those.
"""

MEL = "MelBands(Spectrogram(x))"
SOUNDING = "MelBands(Spectrogram(Sounding(x)))"
BANDS = f"{MEL}|{MEL}|{SOUNDING}|MelBands(Trim(Spectrogram(x, 16ms), 25))|LogBands(Spectrogram(x, 186ms), 32)"
LEVELS = f"Db({BANDS})|Db({BANDS})|Log({MEL})|Sqrt({BANDS})"
SHAPES = f"Center(Db({MEL}))|Normalize(Sqrt({SOUNDING}))|Standardize(Db({SOUNDING}))"
CEPSTRA = f"Cepstrum(Db({BANDS}))"

PATTERNS = [
    (f"?_a(*_Va(Band(*_Vf:a({LEVELS}|{SHAPES}))))", 24.0),
    (f"?_a(*_Va(?_Va({LEVELS})))", 8.0),
    (f"?_a(*_Va(At({CEPSTRA})))", 4.0),
    (f"?_Va(*_Vt:a(Contours({LEVELS}|{SHAPES})))", 5.0),
    (f"?_Va(*_Vt:a(Contours({CEPSTRA})))", 2.0),
    (f"?_Va(Contours(?_Vf:a({LEVELS})))", 1.0),
    ("?_a(*_Va(Log(Rms(Split(x)))|Rms(Split(x))))", 2.0),
    ("?_a(*_Va(?_Va(Spectrogram(Sounding(x)))))", 1.0),
    ("?(*_Vf(?_Vf(Spectrogram(Sounding(x)))))", 1.0),
    ("?_a(!_Va(Split(*_t:a(x|Sounding(x)))))", 1.0),
    ("?(FFT(*_t:a(x)))", 1.0),
    ("?_f(FFT(LpFilter(x)|HpFilter(x)|BpFilter(x)))", 1.0),
    ("!_a(x)", 1.0),
]

FINE = "Db(MelBands(Spectrogram(x, 16ms), 32), 50)"
USUAL = "Db(MelBands(Spectrogram(x, 46ms), 32), 80)"
SLOW = "Db(MelBands(Spectrogram(x, 186ms), 64), 80)"
PAUSELESS = "Db(MelBands(Spectrogram(Sounding(x), 46ms), 32), 80)"
SLICES = ((0, 0.1), (0.1, 0.4), (0.4, 0.7), (0.7, 1))

SEEDS = [
    "Log(Rms(Sounding(x)))",
    "Median(MaxPos(Spectrogram(Sounding(x), 186ms)))",
    "Mean(Contours(Log(MelBands(Spectrogram(Sounding(x), 46ms), 32))))",
    *(
        f"{statistic}(Contours({bands}))"
        for bands in (FINE, USUAL, SLOW, PAUSELESS)
        for statistic in ("Mean", "Std", "Change")
    ),
    *(
        f"{statistic}(Contours(Cepstrum({bands}, 20)))"
        for bands in (USUAL, PAUSELESS)
        for statistic in ("Mean", "Std", "Change")
    ),
    *(f"WeightedMean(Contours(Cepstrum({FINE})), Rms(Split(x, 16ms)), {a}, {b})" for a, b in SLICES),
    *(f"Fluctuation(Contours({USUAL}), {rate}Hz)" for rate in (1, 4, 12)),
]
