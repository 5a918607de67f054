"""The error of the pitch variation curve, and what it costs."""

import time

import numpy as np
from scipy.signal import resample_poly

from eds.algebra import Array
from eds.operators.wow.variation import dewow, pvc

from .cases import Case, as_signal

PREDICTORS = ("none", "hold", "linear", "mlp")


def estimated_cents(case: Case, samples: Array, **constants: str) -> Array:
    curve = pvc(as_signal(samples, case.rate), **constants)
    return np.interp(case.times, curve.axis, 1200 * np.log2(curve.values))


def curve_errors(cases: list[Case], **constants: str) -> tuple[Array, Array]:
    """RMS error in cents of each warped and each clean clip. No offset and no edge is left out."""
    warped = [rms(estimated_cents(case, case.warped, **constants) - case.cents) for case in cases]
    clean = [rms(estimated_cents(case, case.clean, **constants)) for case in cases]
    return np.array(warped), np.array(clean)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def print_errors(cases: list[Case]) -> None:
    print("| curve | warped: median | mean | worst | clean: median | worst | × real time |")
    print("|---" * 7 + "|")
    depths = np.array([rms(case.cents) for case in cases])
    print(f"| none | {np.median(depths):.1f} | {depths.mean():.1f} | {depths.max():.1f} | 0 | 0 | |")
    seconds = sum((len(case.warped) + len(case.clean)) / case.rate for case in cases)
    for method in ("median", "joint"):
        for predictor in PREDICTORS:
            start = time.process_time()
            warped, clean = curve_errors(cases, method=method, predictor=predictor)
            speed = seconds / (time.process_time() - start)
            errors = np.median(warped), warped.mean(), warped.max(), np.median(clean), clean.max()
            cells = " | ".join(f"{error:.1f}" for error in errors)
            print(f"| `Pvc(x, {method}, {predictor})` | {cells} | {speed:.0f} |")


def print_long_recording(cases: list[Case]) -> None:
    """Speed and memory on ten minutes of stereo at 44.1 kHz, made by repeating the warped clips."""
    from resource import RUSAGE_SELF, getrusage  # Windows has no such module.

    music = np.concatenate([resample_poly(case.warped, 44100, case.rate) for case in cases])
    signal = as_signal(np.resize(music.astype(np.float32), (2, 600 * 44100)), 44100)
    for name, function in (("Pvc", pvc), ("Dewow", dewow)):
        start = time.process_time()
        function(signal)
        speed, peak_kib = 600 / (time.process_time() - start), getrusage(RUSAGE_SELF).ru_maxrss
        print(f"{name}: {speed:.0f} × real time; the whole process has peaked at {peak_kib >> 10} MiB")
