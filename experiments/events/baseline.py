"""What a user would build in an afternoon: a forest on log-mel frames with context."""

from collections.abc import Iterator
from itertools import product

import librosa
import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks
from sklearn.ensemble import RandomForestRegressor

from eds.algebra import Array
from eds.data.recordings import Recordings

_BANDS, _TREES, _ROWS = 40, 100, 12_000
_THRESHOLDS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


class Forest:
    """Instants are peaks of a class's probability. Spans are runs of any class, named by the likeliest."""

    def __init__(self, training: Recordings) -> None:
        lengths = np.concatenate([marks[:, 1] - marks[:, 0] for marks in training.marks])
        self._rate, self._usual_s = training.sample_rate, float(np.median(lengths))
        self._hop = round(max(self._usual_s / 40, 0.01 if not self._usual_s else 0.002) * self._rate)
        self._offsets = np.array([-16, -8, -4, 0, 4, 8, 16] if self._usual_s else [-4, -2, -1, 0, 1, 2, 4])
        rng, frames = np.random.default_rng(0), training.seconds.sum() * self._rate / self._hop
        rows, targets = [], []
        for clip, marks in zip(training.clips, training.marks, strict=True):
            features = self._features(clip.samples(self._rate))
            wanted = np.zeros((len(features), len(training.classes)), np.float32)
            for start, end, label in marks * [self._rate / self._hop, self._rate / self._hop, 1]:
                wanted[
                    max(round(start) - (start == end), 0) : round(end) + 1 + (start == end), int(label)
                ] = 1
            kept = rng.random(len(features)) < _ROWS / frames * np.where(wanted.any(axis=1), 2, 0.7)
            rows.append(features[kept])
            targets.append(wanted[kept])
        self._forest = RandomForestRegressor(
            _TREES, max_features="sqrt", min_samples_leaf=2, max_samples=0.5, random_state=0
        )
        self._forest.fit(np.concatenate(rows), np.concatenate(targets).squeeze())

    def probabilities(self, samples: Array) -> Array:
        features = self._features(samples)
        return self._forest.predict(features).reshape(len(features), -1)

    def settings(self) -> Iterator[tuple[float, int]]:
        return product(_THRESHOLDS, (3, 9) if self._usual_s else (1, 3))

    def events(self, probabilities: Array, setting: tuple[float, int]) -> Array:
        """Rows of (start, end, class)."""
        (threshold, width), hop_s = setting, self._hop / self._rate
        smooth = uniform_filter1d(probabilities, width, axis=0)
        if self._usual_s:
            runs = np.flatnonzero(np.diff(np.r_[0, smooth.sum(axis=1) > threshold, 0])).reshape(-1, 2)
            rows = [
                (a, b, smooth[a:b].sum(axis=0).argmax())
                for a, b in runs
                if (b - a) * hop_s > self._usual_s / 4
            ]
        else:
            rows = [
                (at, at, k)
                for k, own in enumerate(smooth.T)
                for at in find_peaks(own, threshold, distance=5)[0]
            ]
        return np.reshape(rows, (-1, 3)) * [hop_s, hop_s, 1]

    def _features(self, samples: Array) -> Array:
        size = 2 ** int(np.ceil(np.log2(max(2 * self._hop, 128))))
        mel = librosa.feature.melspectrogram(
            y=samples, sr=self._rate, n_fft=size, hop_length=self._hop, n_mels=_BANDS
        )
        levels = librosa.power_to_db(mel, ref=np.max).T
        around = np.clip(np.arange(len(levels))[:, None] + self._offsets, 0, len(levels) - 1)
        return levels[around].reshape(len(levels), -1)
