"""Where a search for events starts: formulas that end in a contour, or in a vector of contours.

Each value may depend only on the audio nearby, so levels are logarithms and not `Db`. The frames run from
4 ms, for clicks, to 186 ms, for low and steady sounds. The marks decide which of them pay.
"""

CLICKS = "MelBands(Spectrogram(x, 4ms), 8)"
FAST = "MelBands(Spectrogram(x, 16ms), 12)"
FINE = "MelBands(Spectrogram(x, 16ms), 32)"
USUAL = "MelBands(Spectrogram(x, 46ms), 32)"
SLOW = "MelBands(Spectrogram(x, 186ms), 64)"
LOW = "LogBands(Spectrogram(x, 46ms), 12, 30Hz, 500Hz)"
NOTES = "LogBands(Spectrogram(x, 186ms), 64, 30Hz, 1200Hz)"
SHORT, LONG = "Spectrogram(x, 16ms)", "Spectrogram(x, 46ms)"

CONTOUR_SEEDS = [
    *(f"Log(Rms(Split(x, {length}ms)))" for length in (4, 16, 46)),
    *(f"Log({bands})" for bands in (CLICKS, FAST, FINE, USUAL, SLOW, LOW, NOTES)),
    *(f"Center(Log({bands}))" for bands in (FAST, USUAL, NOTES)),
    *(f"Cepstrum(Log({bands}), 20)" for bands in (FINE, USUAL)),
    *(f"OnsetStrength(Log({bands}))" for bands in (CLICKS, FINE, LOW)),
    *(
        f"{shape}({spectra})"
        for shape in ("Centroid", "Spread", "Flatness", "Flux")
        for spectra in (SHORT, LONG)
    ),
    *(f"{measure}({LONG})" for measure in ("Harmonicity", "MaxPos", "BandFlatness")),
    "Zcr(Split(x, 16ms))",
]

ANY_BANDS = f"MelBands(Spectrogram(x))|MelBands({SHORT})|MelBands({LONG})|{CLICKS}|{LOW}"
LEVELS = f"Log({ANY_BANDS})"

CONTOUR_PATTERNS = [
    (f"*_Va(Band(*_Vf:a({LEVELS})))", 10.0),
    (f"*_Va(?_Va(*_Vf:a({LEVELS})))", 4.0),
    (f"*_Vf:a({LEVELS})", 1.0),
    (f"*_Va(At(Cepstrum({LEVELS})))", 2.0),
    (f"?(Split(Band({LEVELS})|OnsetStrength({LEVELS})))", 1.0),
    (f"*_Va(Band(?_Vf:a({SHORT}|{LONG})))", 1.5),
    (f"*_Va(?_Va(Spectrogram(x)|{ANY_BANDS}))", 1.5),
    (f"*_Vf(?_Vf(Spectrogram(x)|{ANY_BANDS}))", 1.0),
    ("!_Va(Split(*_t:a(x)))", 1.0),
]
