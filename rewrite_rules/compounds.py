"""Several steps that one operator does at once. It is faster, and shorter to read."""

from eds.knowledge import rule

_DEFINITIONS = {
    "FFT(Hann(Split($a, $p, $q)))": "Spectrogram($a, $p, $q)",
    "Mean(Abs(Delta($a, $p)))": "Change($a, $p)",
    "Sqrt(Mean(Square($a)))": "Rms($a)",
    "Sqrt(Variance($a))|Rms(Center($a))": "Std($a)",
    "Square(Std($a))|Mean(Square(Center($a)))": "Variance($a)",
    "Sub(Max($a), Min($a))|Iqr($a, 1)": "Range($a)",
    "Sub(Quantile($a, 0.75), Quantile($a, 0.25))": "Iqr($a, 0.5)",
    "Quantile($a, 0.5)": "Median($a)",
    "Quantile($a, 0)": "Min($a)",
    "Quantile($a, 1)": "Max($a)",
    "Sub($a, Mean($a))": "Center($a)",
    "Sub($a, Smooth($a, $p))": "Detrend($a, $p)",
    "Sum(AuditoryBands($a))": "Loudness($a)",
}

RULES = [rule(steps, one, why="that is how the operator is defined") for steps, one in _DEFINITIONS.items()]
