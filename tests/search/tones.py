"""Small simulated data sets, and quick searches on them."""

import numpy as np

from eds.data import make_dataset
from eds.evaluation import Resources
from eds.search import Settings, search

RATE = 8000
BANDS = "?_a(Band(Db(MelBands(Spectrogram(x, 16ms), 12), 50)))"


def tones(count=48, seed=0):
    """Tones in noise, of unequal length, and their frequencies."""
    rng = np.random.default_rng(seed)
    hertz = rng.uniform(300, 3000, count)
    times = [np.arange(rng.integers(1800, 2400)) / RATE for _ in hertz]
    clips = [
        0.1 * np.sin(2 * np.pi * f * t) + rng.normal(0, 0.03, len(t))
        for f, t in zip(hertz, times, strict=True)
    ]
    return clips, hertz


def labelled(classes=3, count=48, seed=0):
    clips, hertz = tones(count, seed)
    labels = (
        hertz if classes is None else np.array(list("abcde"))[((hertz - 300) / 2700 * classes).astype(int)]
    )
    return make_dataset(clips, labels, sample_rate=RATE)


def quick(**changes):
    return Settings(**{"max_time": None, "generations": 3, "population": 40, "patterns": (BANDS,), **changes})


def searched(dataset, settings, state=None, **resources):
    return search(dataset, settings, Resources(**{"jobs": 1, **resources}), state=state)


def outcome(state):
    """Everything that a search found, without its timing."""
    fields, arrays = state.stored()
    fields["history"] = [{**entry, "seconds": 0} for entry in fields["history"]]
    return fields, {name: array.tobytes() for name, array in arrays.items()}
