"""The feature sets that EDS is compared with. They get the same folds and the same choice of models."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from eds.algebra import Array
from eds.combination.fitting import fit_model
from eds.data import Clip, Dataset, outer_folds
from eds.learning.target import Target
from eds.runs.assembly import lld_columns, predictions_of
from experiments.trials import Trial, remembered

COMPARE, SHORTLIST = "openSMILE ComParE, 6,373", "ComParE, the 32 that a forest ranks highest"


@cache
def smile(feature_set: str) -> Any:
    import opensmile

    return opensmile.Smile(feature_set=opensmile.FeatureSet[feature_set])


def smile_features(feature_set: str, clip: Clip) -> Array:
    return smile(feature_set)(clip.samples(), clip.sample_rate).ravel()


def librosa_features(clip: Clip) -> Array:
    """Mean and deviation of 20 MFCCs, their deltas, chroma, contrast and five spectral measures."""
    from librosa import feature, power_to_db, stft

    rate, audio = clip.sample_rate, clip.samples()
    size = 1 << round(np.log2(0.046 * rate))
    spectra = np.abs(stft(audio, n_fft=size))
    mfcc = feature.mfcc(S=power_to_db(feature.melspectrogram(S=spectra**2, sr=rate, n_mels=64)), n_mfcc=20)
    contours = [
        mfcc,
        feature.delta(mfcc, mode="nearest"),
        feature.chroma_stft(y=audio, sr=rate, n_fft=4 * size),
        feature.spectral_contrast(S=spectra, sr=rate, n_bands=5, fmin=rate / 128),
        feature.spectral_centroid(S=spectra, sr=rate),
        feature.spectral_bandwidth(S=spectra, sr=rate),
        feature.spectral_rolloff(S=spectra, sr=rate),
        feature.spectral_flatness(S=spectra),
        feature.rms(S=spectra, frame_length=size),
    ]
    return np.concatenate([statistic(rows, axis=1) for rows in contours for statistic in (np.mean, np.std)])


EXTRACTORS: dict[str, Callable[[Clip], Array]] = {
    "librosa MFCC, chroma and spectral statistics, 126": librosa_features,
    "openSMILE eGeMAPS, 88": partial(smile_features, "eGeMAPSv02"),
    COMPARE: partial(smile_features, "ComParE_2016"),
}


def peers(folder: Path) -> Trial:
    return remembered(folder, "peers", _run)


def _run(dataset: Dataset) -> dict[str, Any]:
    target, splits = Target.of(dataset), outer_folds(dataset, 0)
    tables = {"30 LLDs": lld_columns(dataset, None)}
    with warnings.catch_warnings(action="ignore"):
        for name, extract in EXTRACTORS.items():
            tables[name] = np.nan_to_num(np.array([extract(clip) for clip in dataset.clips], np.float32))
    predictions: dict[str, list[Array]] = {name: [] for name in (*tables, SHORTLIST)}
    for train, test in splits:
        tables[SHORTLIST] = tables[COMPARE][:, _shortlist(tables[COMPARE][train], target[train])]
        for name, columns in tables.items():
            model = fit_model(columns[train], target[train], 0)
            predictions[name].append(predictions_of(model, columns[test], target, target))
    return {
        "tested": np.concatenate([test for _, test in splits]),
        "predictions": {name: np.concatenate(parts) for name, parts in predictions.items()},
        "notes": {},
    }


def _shortlist(columns: Array, target: Target) -> Array:
    forest = ExtraTreesRegressor(200, max_features="sqrt", random_state=0).fit(
        columns, target.matrix.squeeze()
    )
    return np.argsort(-forest.feature_importances_)[:32]
