"""The paper's two tables: the errors of linear and neural forecasts of a track's next value."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eds.algebra import Array
from eds.operators.wow.peaks import tonal_peaks
from eds.operators.wow.prediction import TrackPerceptron, linear_forecast, preprocess_track
from eds.operators.wow.tracks import link_tracks
from eds.operators.wow.variation import CURVE_HOP_S, PASS_WINDOWS_S

from .cases import Case

ORDERS = (2, 4, 8, 16)
LENGTHS = (4, 8, 16, 32)
INPUTS = (2, *LENGTHS)
TRAINING_SHARE = 0.8
# The widest network needs 32 values before its first example.
SHORTEST_TRACK = 64
# On real tracks the goal of 0.001 is out of reach, and 1,000 epochs on all of them are slow.
POOLED_EPOCHS = 10


def longest_track(case: Case) -> Array:
    """The frequencies of the warped clip's longest track, linked without any prediction."""
    hop = round(CURVE_HOP_S * case.rate)
    peaks = tonal_peaks(case.warped, case.rate, PASS_WINDOWS_S[0], hop)
    track = link_tracks(peaks, hop / case.rate)
    return peaks.hz[track == np.bincount(track, minlength=1).argmax()]


def split_windows(track: Array, length: int) -> tuple[Array, Array]:
    """Rows of `length` values and the next: those that end in the training share, and the rest."""
    windows, first_test = sliding_window_view(track, length + 1), round(TRAINING_SHARE * len(track)) - length
    return windows[:first_test], windows[first_test:]


def linear_errors(track: Array, length: int, order: int) -> Array:
    _, test = split_windows(track, length)
    return test[:, -1] - linear_forecast(test[:, :-1], order)


def perceptron_errors(tracks: list[Array], inputs: int, seed: int, epochs: int = 1000) -> list[Array]:
    """Errors on the end of each track, of one network that was trained on their beginnings."""
    trainings, tests = zip(*(split_windows(track, inputs) for track in tracks), strict=True)
    training = np.concatenate(trainings)
    network = TrackPerceptron.random(inputs, seed).trained(training[:, :-1], training[:, -1], epochs)
    return [adaptive_errors(network, test) for test in tests]


def adaptive_errors(network: TrackPerceptron, windows: Array) -> Array:
    """The network adapts to each value after it has forecast it."""
    errors = []
    for row in windows[:, None]:
        errors.append(row[:, -1] - network.forecast(row[:, :-1]))
        network = network.adapted(row[:, :-1], row[:, -1])
    return np.concatenate(errors)


def summary(runs: list[Array]) -> str:
    """The mean of the runs' MSE (eq. 3), and the median of their median absolute errors (eq. 4)."""
    mse, median = np.mean([np.mean(run**2) for run in runs]), np.median([np.median(abs(run)) for run in runs])
    return f"{mse:.3f} / {median:.3f}"


def print_forecast_tables(cases: list[Case], repeats: int) -> None:
    tracks = [preprocess_track(hz) for hz in map(longest_track, cases) if len(hz) >= SHORTEST_TRACK]
    if not tracks:
        print(f"No clip has a track of {SHORTEST_TRACK} frames to forecast.")
        return
    print(f"MSE / MdAPE on {len(tracks)} tracks of {min(map(len, tracks))} to {max(map(len, tracks))} frames")
    print("Repeating the last value:", summary([np.diff(split_windows(track, 1)[1]) for track in tracks]))
    print("\n| LP length | " + " | ".join(f"order {order}" for order in ORDERS) + " |\n" + "|---" * 5 + "|")
    for length in LENGTHS:
        cells = [
            summary([linear_errors(track, length, order) for track in tracks]) if order < length else ""
            for order in ORDERS
        ]
        print(f"| {length} | {' | '.join(cells)} |")
    print("\n| MLP | " + " | ".join(f"{n}-{n}-1" for n in INPUTS) + " |\n" + "|---" * 6 + "|")
    seeds = range(repeats)
    alone = [[perceptron_errors([track], n, seed)[0] for track in tracks for seed in seeds] for n in INPUTS]
    print(f"| one network a track | {' | '.join(map(summary, alone))} |")
    pooled = [
        [run for seed in seeds for run in perceptron_errors(tracks, n, seed, POOLED_EPOCHS)] for n in INPUTS
    ]
    print(f"| one for all tracks | {' | '.join(map(summary, pooled))} |")
