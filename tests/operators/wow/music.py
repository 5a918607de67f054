"""Chords under a known wow, computed from their phases so that no resampler is involved."""

import numpy as np

RATE = 11025
PARTIALS_HZ = (196.0, 311.1, 466.2, 784.0, 1244.5, 1864.7)


def seconds(duration, rate=RATE):
    return np.arange(round(duration * rate)) / rate


def chord(cents, rate=RATE, partials_hz=PARTIALS_HZ):
    speed = 2 ** (cents / 1200)
    elapsed = (np.cumsum(speed) - speed / 2 - speed[0] / 2) / rate
    return sum(np.sin(2 * np.pi * hz * elapsed + hz) for hz in partials_hz if hz < 0.4 * rate) / 8


def swing(times, cents=30, hz=2):
    return cents * np.sin(2 * np.pi * hz * times)


def dip(times, cents=60):
    return -cents * np.exp(-(((times - times.mean()) / 0.2) ** 2))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def error_cents(curve, times, cents):
    return rms(1200 * np.log2(curve.values) - np.interp(curve.axis, times, cents))
