"""What the simulated piano plays."""

from pathlib import Path

import numpy as np

from .simulation import Performance

MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def improvise(seed: int, chords: int = 100, pedalled: float = 0.4, held: float = 1.0) -> Performance:
    """Four-part chords of random harmony, length and loudness, some of them with legato pedal.

    The pedal goes down while the keys are held, and comes up just after the next chord. Whether it does
    is drawn apart from everything else, so the notes say nothing about it. The keys stay down for the
    share `held` of each chord's length.
    """
    random = np.random.default_rng(seed)
    notes, pedal = [], []
    start, degree, tonic = 0.3, 0, random.integers(12)
    for _ in range(chords):
        length = random.uniform(0.7, 1.4)
        degree = (degree + int(random.integers(1, 7))) % 7
        triad = (tonic + MAJOR_SCALE[(degree + np.array([0, 2, 4])) % 7]) % 12
        lowest = np.array([40, 55, 55, 67])
        keys = lowest + (np.r_[triad[0], random.permutation(triad)] - lowest) % 12
        loudness = random.uniform(50, 80)
        for key in keys:
            down, up = start + random.uniform(0, 0.02), start + held * length - random.uniform(0.0, 0.05)
            notes.append((down, up, key, loudness + random.uniform(-6, 6)))
        press, release = start + random.uniform(0.25, 0.6) * length, start + length + random.uniform(0, 0.06)
        if random.random() < pedalled:
            pedal += [(press, 127), (release, 0)]
        start += length
    return Performance(np.array(notes), np.array(pedal).reshape(-1, 2), start + 0.3)


def read_performance(folder: Path) -> Performance:
    """A pianist's keys and pedal, from `notes.csv` and `pedal.csv`."""
    notes, pedal = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1) for name in ("notes.csv", "pedal.csv")
    )
    return Performance(notes, pedal, notes[:, 0].max() + 1.0)
