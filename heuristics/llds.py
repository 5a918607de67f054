"""The baseline of Pachet and Zils: the mean and the variance over frames of 15 low-level descriptors.

The paper names them without defining them. Each operator's docstring gives the formula used here.
"""

FRAMES = "Split(x, 46ms)"
SPECTRA = "Spectrogram(x, 46ms)"

DESCRIPTORS = {
    "signal amplitude": f"Mean(Abs({FRAMES}))",
    "FFT amplitude": f"Mean({SPECTRA})",
    "high-frequency content": f"Hfc({SPECTRA})",
    "strongest frequency": f"MaxPos({SPECTRA})",
    "high-frequency ratio": f"BandShare({SPECTRA}, 2000Hz, 96000Hz)",
    "RMS": f"Rms({FRAMES})",
    "spectral centroid": f"Centroid({SPECTRA})",
    "spectral decrease": f"Decrease({SPECTRA})",
    "spectral flatness": f"Flatness({SPECTRA})",
    "spectral kurtosis": f"SpectralKurtosis({SPECTRA})",
    "spectral roll-off": f"Rolloff({SPECTRA}, 0.95)",
    "spectral skewness": f"SpectralSkewness({SPECTRA})",
    "spectral spread": f"Spread({SPECTRA})",
    "total energy": f"Sum(Square({FRAMES}))",
    "zero-crossing rate": f"Zcr({FRAMES})",
}

LLDS = [
    (f"{statistic.lower()} of {name}", f"{statistic}({text})")
    for name, text in DESCRIPTORS.items()
    for statistic in ("Mean", "Variance")
]

# A stronger rival: the mean and deviation of 20 MFCCs and their deltas, and the delta-deltas' deviation.
MFCCS = f"Contours(Cepstrum(Db(MelBands({SPECTRA}, 40), 80), 20))"
MFCC_STATISTICS = [
    *(f"{statistic}({it})" for it in (MFCCS, f"Delta({MFCCS})") for statistic in ("Mean", "Std")),
    f"Std(Delta(Delta({MFCCS})))",
]

# By this, `predict` knows a clip that is far quieter than those it was trained on.
CLIP_LEVEL = ["Rms(x)"]
