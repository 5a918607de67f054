"""Chord recognition on unseen instruments with every chroma variant.

python -m experiments.chords                     the table of variants and classifiers
python -m experiments.chords --cnn               the convolutional network on each variant
python -m experiments.chords --speed             CPU time against librosa
python -m experiments.chords --picture FILE.png  the variants of four chords in a row
python -m experiments.chords --discover SECONDS  what EDS finds, with SECONDS of search a fold
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eds.algebra import Array, Axis, Curve
from eds.data import load_dataset, resample
from eds.errors import EDSError
from eds.operators.chroma.constant_q import cqt
from eds.operators.chroma.harmony import TRIAD_NAMES, triads
from eds.operators.chroma.hpcp import hpcp
from eds.operators.chroma.stft import pitch_spectrogram
from eds.operators.chroma.variants import cens, chroma, clp, cp, crp
from experiments.convolution import ConvolutionalNetwork
from experiments.datasets import add_data_option, find_set
from experiments.discovery import print_discoveries

NETWORK_HOP_S = 0.093
NETWORK_EPOCHS = 20
PICTURE_S = 2.0

# From all chromagrams, the training labels, and the training and test indices, to the test labels.
Classifier = Callable[[list[Curve], Array, Array, Array], Array]


class Chords(NamedTuple):
    signals: list[Curve]
    labels: Array
    instruments: Array
    folds: Array


def as_signal(samples: Array, rate: float) -> Curve:
    return Curve(samples, Axis(len(samples), 1 / rate))


def read_chords(folder: Path) -> Chords:
    dataset = load_dataset(folder)
    if dataset.labels is None or dataset.groups is None or dataset.folds is None:
        raise EDSError(
            f"{folder} needs the columns label, group and fold. Name the folder of the chords set."
        )
    signals = [as_signal(clip.samples(), clip.sample_rate) for clip in dataset.clips]
    return Chords(signals, dataset.labels, dataset.groups, dataset.folds)


def chroma_variants(signal: Curve) -> dict[str, Curve]:
    """Every variant from both transforms, at the operators' defaults."""
    variants: dict[str, Curve] = {}
    for transform, bands in (("stft", pitch_spectrogram(signal)), ("cqt", cqt(signal))):
        folded = {
            "CP": cp(bands),
            "CLP": clp(bands),
            "CENS": cens(bands),
            "CRP": crp(bands),
            "HPCP 12": hpcp(signal, transform=transform),
            "HPCP 36": hpcp(signal, bins=36, transform=transform),
        }
        variants |= {f"{name}, {transform.upper()}": chromagram for name, chromagram in folded.items()}
    return variants


def match_templates(chromagrams: list[Curve], labels: Array, train: Array, test: Array) -> Array:
    """The heaviest triad among the chords that the training labels name. Nothing is fitted."""
    names = np.unique(labels)
    columns = [TRIAD_NAMES.index(name.capitalize()) for name in names]
    return names[[np.argmax(triads(chromagrams[clip]).values[columns]) for clip in test]]


def linear_model(chromagrams: list[Curve], labels: Array, train: Array, test: Array) -> Array:
    """Logistic regression on the mean chroma vector."""
    means = np.array([chromagram.values.mean(axis=0) for chromagram in chromagrams])
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    return model.fit(means[train], labels).predict(means[test])


def neural_network(chromagrams: list[Curve], labels: Array, train: Array, test: Array) -> Array:
    """32 hidden units slide over the chromagram's frames, and the frames' probabilities are averaged."""
    frames = [c.values[:: max(1, round(NETWORK_HOP_S / c.axes[0].step))] for c in chromagrams]
    inputs = np.concatenate([frames[clip] for clip in train])
    targets = np.repeat(labels, [len(frames[clip]) for clip in train])
    network = MLPClassifier(
        (32,), batch_size=256, learning_rate_init=0.01, random_state=np.random.RandomState(0)
    )
    for _ in range(NETWORK_EPOCHS):
        network.partial_fit(inputs, targets, classes=np.unique(labels))
    return network.classes_[[network.predict_proba(frames[clip]).mean(axis=0).argmax() for clip in test]]


CLASSIFIERS: dict[str, Classifier] = {
    "templates": match_templates,
    "linear": linear_model,
    "network": neural_network,
}


def held_out_score(classify: Classifier, chromagrams: list[Curve], labels: Array, folds: Array) -> float:
    """Balanced accuracy of the pooled predictions, with each fold held out in turn."""
    predicted = np.empty_like(labels)
    for fold in np.unique(folds):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        predicted[test] = classify(chromagrams, labels[train], train, test)
    return float(balanced_accuracy_score(labels, predicted))


def score_of_choice(
    classify: Classifier, variants: dict[str, list[Curve]], labels: Array, folds: Array
) -> tuple[float, list[str]]:
    """The score when each fold uses the variant that does best within the other folds, and those variants."""
    predicted, chosen = np.empty_like(labels), []
    for fold in np.unique(folds):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        inner = {
            name: held_out_score(classify, [chromagrams[clip] for clip in train], labels[train], folds[train])
            for name, chromagrams in variants.items()
        }
        chosen.append(max(inner, key=inner.__getitem__))
        predicted[test] = classify(variants[chosen[-1]], labels[train], train, test)
    return float(balanced_accuracy_score(labels, predicted)), chosen


def print_variants(chords: Chords) -> None:
    by_clip = [chroma_variants(signal) for signal in chords.signals]
    variants = {name: [clip[name] for clip in by_clip] for name in by_clip[0]}
    print(f"| variant | {' | '.join(CLASSIFIERS)} |\n|---|{'---|' * len(CLASSIFIERS)}")
    for name, chromagrams in variants.items():
        scores = [held_out_score(c, chromagrams, chords.labels, chords.folds) for c in CLASSIFIERS.values()]
        print(f"| {name} | {' | '.join(f'{score:.3f}' for score in scores)} |", flush=True)
    print()
    for name, classify in CLASSIFIERS.items():
        score, chosen = score_of_choice(classify, variants, chords.labels, chords.folds)
        print(f"{name}, variant chosen without the test fold: {score:.3f} ({'; '.join(chosen)})")


def mel_spectrogram(signal: Curve) -> Curve:
    """The paper's input: librosa's 128 mel bands of 2 s at 22.05 kHz, in 87 frames. In dB above -80."""
    import librosa

    samples = librosa.util.fix_length(resample(signal.values, signal.rate, 22050), size=44100)
    decibels = librosa.power_to_db(librosa.feature.melspectrogram(y=samples, sr=22050), ref=np.max).T + 80
    return Curve(decibels, Axis(len(decibels), 512 / 22050), Axis(128))


def convolutional_network(sheets: list[Curve], labels: Array, train: Array, test: Array) -> Array:
    """Each clip is a picture of 2 s, padded with zeros."""
    frames, bands = int(np.ceil(PICTURE_S / sheets[0].axes[0].step)), sheets[0].axes[1].size
    pictures = np.zeros((len(sheets), frames, bands), np.float32)
    for picture, sheet in zip(pictures, sheets, strict=True):
        picture[: len(sheet.values)] = sheet.values[:frames]
    pictures = (pictures - pictures[train].mean()) / pictures[train].std()
    names, classes = np.unique(labels, return_inverse=True)
    network = ConvolutionalNetwork(bands, len(names)).fit(pictures[train], classes)
    return names[network.probabilities(pictures[test]).argmax(axis=1)]


def print_convolutional(chords: Chords) -> None:
    """On unseen instruments, and as in the paper on a random part of the guitar clips."""
    by_clip = [{"mel spectrogram": mel_spectrogram(s), **chroma_variants(s)} for s in chords.signals]
    guitars = np.flatnonzero(np.char.startswith(chords.instruments.astype(str), "guitar"))
    train, test = train_test_split(guitars, test_size=0.2, stratify=chords.labels[guitars], random_state=0)
    print(f"| input | unseen instruments | {len(test)} random guitar clips |\n|---|---|---|")
    for name in by_clip[0]:
        sheets = [clip[name] for clip in by_clip]
        unseen = held_out_score(convolutional_network, sheets, chords.labels, chords.folds)
        predicted = convolutional_network(sheets, chords.labels[train], train, test)
        shuffled = balanced_accuracy_score(chords.labels[test], predicted)
        print(f"| {name} | {unseen:.3f} | {shuffled:.3f} |", flush=True)
    print(f"\n{time.process_time():.0f} s of processor time")


def cpu_seconds(transform: Callable[[Curve], object], signals: list[Curve]) -> float:
    """The fastest of five passes, so that neither side pays for compiling or for filling a cache."""
    passes = []
    for _ in range(5):
        started = time.process_time()
        for signal in signals:
            transform(signal)
        passes.append(time.process_time() - started)
    return min(passes)


def print_speed(chords: Chords) -> None:
    """Both sides get the same frames, hops and bins. librosa is spared its tuning estimate."""
    import librosa

    warnings.filterwarnings("ignore", "n_fft=.* is too large", module="librosa")
    rate = 22050
    clips = [resample(signal.values, signal.rate, rate) for signal in chords.signals[::53]]
    peer_cqt = partial(librosa.cqt, sr=rate, tuning=0.0)
    pairs: dict[str, tuple[Callable[[Curve], object], Callable[[Curve], object]]] = {
        "Chroma(x)": (
            partial(chroma, frame_s=4096 / rate),
            lambda s: librosa.feature.chroma_stft(
                y=s.values, sr=rate, n_fft=4096, hop_length=2048, tuning=0.0
            ),
        ),
        "Cqt(x, 12, 23ms)": (
            partial(cqt, bins_per_octave=12, hop_s=0.023),
            lambda s: peer_cqt(s.values, hop_length=512),
        ),
        "Cqt(x)": (cqt, lambda s: peer_cqt(s.values, hop_length=1024, n_bins=252, bins_per_octave=36)),
    }
    print("| operator | clips | times real time | librosa | ratio |\n|---|---|---|---|---|")
    for layout, arrays in ((f"{len(clips)} short", clips), ("joined", [np.concatenate(clips)])):
        duration_s = sum(map(len, arrays)) / rate
        signals = [as_signal(samples, rate) for samples in arrays]
        for name, (ours, peer) in pairs.items():
            ours_s, peer_s = cpu_seconds(ours, signals), cpu_seconds(peer, signals)
            speeds = f"{duration_s / ours_s:,.0f} | {duration_s / peer_s:,.0f} | {peer_s / ours_s:.1f}"
            print(f"| `{name}` | {layout}, {duration_s:.0f} s | {speeds} |", flush=True)


def draw_variants(chords: Chords, path: Path) -> None:
    from matplotlib.figure import Figure

    played = ("c", "am", "f", "g")
    firsts = [
        np.flatnonzero((chords.labels == name) & (chords.instruments == "guitar1"))[0] for name in played
    ]
    signal = as_signal(np.concatenate([chords.signals[i].values for i in firsts]), chords.signals[0].rate)
    panels = {
        "Chroma(x)": chroma(signal),
        "Clp(Cqt(x))": clp(cqt(signal)),
        "Cens(Chroma(x))": cens(chroma(signal)),
        "Crp(PitchSpectrogram(x))": crp(pitch_spectrogram(signal)),
        "Hpcp(x)": hpcp(signal),
        "Hpcp(x, 36)": hpcp(signal, bins=36),
    }
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    figure.suptitle("C, Am, F and G on a guitar")
    for axes, (title, chromagram) in zip(figure.subplots(3, 2).flat, panels.items(), strict=True):
        times, classes = chromagram.axes
        per_semitone = classes.size // 12
        mesh = axes.pcolormesh(times.points, np.arange(classes.size), chromagram.values.T, cmap="magma")
        axes.set_yticks(range(0, classes.size, per_semitone), classes.names[::per_semitone], fontsize=8)
        axes.set(title=title, xlabel="time (s)", ylabel="pitch class")
        figure.colorbar(mesh, pad=0.01)
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, help="the chords set, if it is not under --data")
    add_data_option(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--cnn", action="store_true")
    mode.add_argument("--speed", action="store_true")
    mode.add_argument("--picture", type=Path, metavar="FILE.png")
    mode.add_argument("--discover", type=float, metavar="SECONDS")
    options = parser.parse_args(arguments)
    folder = find_set("chords", options.data, options.folder)

    if options.discover is not None:
        print_discoveries(folder, options.discover)
    elif options.cnn:
        print_convolutional(read_chords(folder))
    elif options.speed:
        print_speed(read_chords(folder))
    elif options.picture:
        draw_variants(read_chords(folder), options.picture)
    else:
        print_variants(read_chords(folder))


if __name__ == "__main__":
    main()
