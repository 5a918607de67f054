"""What every model of normal sound measures, beside the features that its search finds.

Each band's level shows a hiss or a tone, its peak a knock, and its change from frame to frame a rattle.
On `machines`, 64 mel bands did better than 32, than bands of equal musical width, and than longer frames.
"""

BANDS = "MelBands(Spectrogram(x, 46ms), 64)"

BAND_LEVELS = [
    f"Log(Rms(Contours({BANDS})))",
    f"Max(Contours(Log({BANDS})))",
    f"Change(Contours(Log({BANDS})), 25ms)",
]
