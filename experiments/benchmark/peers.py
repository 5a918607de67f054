"""The feature sets that EDS is compared with, on the same folds.

Each gets the models of EDS and a forest. The better one on the held-out clips counts, which flatters it.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.ensemble import ExtraTreesRegressor

from eds.algebra import Array
from eds.algebra.passband import Audio
from eds.combination.fitting import fit_best
from eds.combination.training import Training
from eds.combination.varying import origins_of_copies
from eds.copies import Variation
from eds.data import Clip, Dataset, outer_folds
from eds.evaluation import extract_columns
from eds.knowledge.library import baseline
from eds.learning.target import Target
from eds.tasks.baselines import smile_features
from experiments.benchmark.conditions import in_new_conditions
from experiments.benchmark.folds import Answers, changed, kept, outputs_of
from experiments.trials import dataset_in, file_for

LLDS, LIBROSA = "30 LLDs", "librosa MFCC, chroma and spectral statistics, 126"
COMPARE, SHORTLIST = "openSMILE ComParE, 6,373", "ComParE, the 32 that a forest ranks highest"
NAMES, COPIED = (LLDS, LIBROSA, COMPARE, SHORTLIST), (LIBROSA, COMPARE, SHORTLIST)
_TREES, _SHORTLISTED = 200, 32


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
    LIBROSA: librosa_features,
    COMPARE: partial(smile_features, "ComParE_2016"),
}


def as_they_are(folder: Path, conditions: Path | None, folds: int | None) -> Answers:
    """Without `conditions`, only on the clips as they were recorded."""
    return _answers(folder, conditions, folds, NAMES, [])


def with_copies(folder: Path, conditions: Path, folds: int | None, kinds: Sequence[str]) -> Answers:
    """Trained on as many copies as EDS makes, from the same generator."""
    return _answers(folder, conditions, folds, COPIED, kinds)


def _answers(
    folder: Path, conditions: Path | None, folds: int | None, names: Sequence[str], kinds: Sequence[str]
) -> Answers:
    dataset = dataset_in(folder)
    target, splits = Target.of(dataset), outer_folds(dataset, 0)[:folds]
    sources: dict[str, Sequence[Audio]] = {"clips": dataset.clips}
    if conditions:
        sources["changed"] = in_new_conditions(dataset, conditions)
    # One set of copies serves every fold, so it is as much larger as the set is than a fold's training clips.
    origins = origins_of_copies(target, dataset.clips, dataset.sample_rate, len(dataset) / len(splits[0][0]))
    copies = Variation(0).mixed([dataset.clips[row] for row in origins], kinds) if kinds else []

    def table(name: str, part: str, its: Sequence[Audio]) -> Array:
        file = file_for(folder, f"{name}, {part}").with_suffix(".columns.npz")
        return kept(file, _extracted, name, its, dataset)["columns"]

    def fitted(name: str) -> dict[str, Array]:
        source = COMPARE if name == SHORTLIST else name
        tables = [table(source, part, its) for part, its in sources.items()]
        training = Training.of(tables[0], target)
        if copies:
            training = training.with_copies(table(source, f"copies, {kinds}", copies), origins)
        parts = Parallel(-1)(
            delayed(_fold)(training.clips(train), np.vstack([it[test] for it in tables]), name == SHORTLIST)
            for train, test in splits
        )
        ways = [
            np.concatenate([np.split(it, len(tables)) for it in way], 1) for way in zip(*parts, strict=True)
        ]
        best = max(ways, key=lambda way: tested.score(tested.task.predictions(way[0])))
        return dict(zip((name, changed(name)), best, strict=False))

    tested = target[np.concatenate([test for _, test in splits])]
    given: dict[str, Array] = {}
    for name in names:
        file = file_for(folder, f"{name}, {list(sources)}, {kinds}, {len(splits)} folds")
        given |= kept(file.with_suffix(".peer.npz"), fitted, name)
    return Answers(tested, given)


def _fold(training: Training, unseen: Array, shortlist: bool) -> tuple[Array, Array]:
    """The outputs of EDS's choice of model, and of a forest."""
    target, columns = training.rows, list(range(unseen.shape[1]))
    if shortlist:
        columns = np.argsort(-_forest(training.columns, target).feature_importances_)[:_SHORTLISTED].tolist()
    given = outputs_of(fit_best(training, [columns], 0), unseen, target, target)
    return given, _forest(training.columns[:, columns], target).predict(unseen[:, columns]).reshape(
        given.shape
    )


def _forest(columns: Array, target: Target) -> ExtraTreesRegressor:
    forest = ExtraTreesRegressor(_TREES, max_features="sqrt", random_state=0)
    return forest.fit(columns, target.matrix.squeeze(), target.weights)


def _extracted(name: str, sources: Sequence[Audio], dataset: Dataset) -> dict[str, Array]:
    """openSMILE and librosa get the first file's own rate, and the LLDs the rate of EDS."""
    if name == LLDS:
        return {"columns": extract_columns(sources, dataset.sample_rate, list(baseline().values()), None)}
    rate = dataset.clips[0].sample_rate
    rows = Parallel(-1)(delayed(_row)(name, source.samples(rate), rate) for source in sources)
    return {"columns": np.nan_to_num(np.array(rows, np.float32))}


def _row(name: str, samples: Array, rate: int) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return EXTRACTORS[name](Clip.from_array(samples, rate))
