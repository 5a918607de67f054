"""The formulas that EDS fits to the marks of events. It fills in each field in braces.

`{window}` is the length of a spectrum's frame, and `{low}` and `{high}` are the edges of a band.
"""

_SPECTRA = "Spectrogram(x, {window})"
_IN_BAND = f"Log(LogBands({_SPECTRA}, 24, {{low}}, {{high}}))"

# What templates are cut from, and how one is slid along that.
MARK_LEVELS = [f"Log(MelBands({_SPECTRA}, 48))"]
MARK_MATCH = ["Match({levels}, {template})"]

# For each narrow part of the marks' band: its strongest tone.
MARK_PART_CONTOURS = [f"Log(Max(LogBands({_SPECTRA}, 4, {{low}}, {{high}})))"]
# For the whole band: what shows that a sound begins or goes on, at whatever pitch. A search seldom keeps
# these, since they tell no class from another.
MARK_BAND_CONTOURS = [
    f"Mean({_IN_BAND})",
    f"Max(Detrend({_IN_BAND}, 9))",
    f"Std(Detrend({_IN_BAND}, 9))",
    f"Max(Diagonal({_IN_BAND}, {{window}}, 0))",
    f"Max(Diagonal({_IN_BAND}, 100ms, 0))",
]
