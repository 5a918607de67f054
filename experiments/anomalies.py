"""python -m experiments.anomalies [SET...]: anomalies from normal sound alone, beside two usual methods.

Every method learns from the same normal clips, a model for each machine. An AUC is a mean over the machines
of `machines`, or over the first two folds of `drone`. Each search is a default one, unless told otherwise.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from sklearn.neighbors import NearestNeighbors
from sklearn.neural_network import MLPRegressor

from eds import load_dataset, parse
from eds.algebra import Array
from eds.anomalies.sound import machines_of
from eds.data import Clip, Dataset
from eds.pipeline.discovery import discover
from eds.pipeline.parameters import make_resources, make_settings
from eds.runs import Run
from eds.runs.folder import save_run
from experiments.datasets import add_data_option, find_set
from experiments.trials import print_table

CONTEXTS = {"machines": "machine", "drone": None}
# DCASE 2020's baseline reads 5 frames of 128 mel bands through these layers. It also has batch normalisation.
_LOG_MEL, _STACKED = "Log(MelBands(Spectrogram(x, 64ms, 32ms), 128))", 5
_LAYERS, _EPOCHS, _MOST_FRAMES = (128, 128, 128, 128, 8, 128, 128, 128, 128), 40, 4000
_LISTENED_S = 1800

Peer = Callable[[Sequence[Array], Sequence[Array]], Array]


def autoencoder(normal: Sequence[Array], new: Sequence[Array]) -> Array:
    """The mean squared error with which it rebuilds a clip's frames."""
    centre = np.concatenate(normal).mean(axis=0)

    def stacked(frames: Array) -> Array:
        return np.hstack([frames[at : len(frames) - _STACKED + 1 + at] - centre for at in range(_STACKED)])

    rows = np.random.default_rng(0).permutation(np.concatenate(list(map(stacked, normal))))[:_MOST_FRAMES]
    with warnings.catch_warnings(action="ignore"):
        network = MLPRegressor(hidden_layer_sizes=_LAYERS, max_iter=_EPOCHS, random_state=0).fit(rows, rows)
    return np.array([np.square(network.predict(it) - it).mean() for it in map(stacked, new)])


def nearest_clip(normal: Sequence[Array], new: Sequence[Array]) -> Array:
    """The distance to the nearest normal clip, by each band's standardised mean, deviation and peak."""
    known, asked = (
        np.array([np.r_[it.mean(axis=0), it.std(axis=0), it.max(axis=0)] for it in side])
        for side in (normal, new)
    )
    spread = known.std(axis=0) + 1e-9
    return NearestNeighbors(n_neighbors=1).fit(known / spread).kneighbors(asked / spread)[0][:, 0]


PEERS: dict[str, Peer] = {"autoencoder": autoencoder, "nearest log-mel clip": nearest_clip}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(CONTEXTS), metavar="SET", help=", ".join(CONTEXTS))
    parser.add_argument("--generations", type=int, help="in the place of 60 s")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-peers", action="store_true")
    add_data_option(parser)
    options = parser.parse_args()
    for name in options.sets:
        dataset = load_dataset(
            find_set(name, options.data) / "labels.csv", task="anomalies", context=CONTEXTS[name]
        )
        figures: dict[str, list[list[float]]] = {}
        for fold in [None] if dataset.folds is None else np.unique(dataset.folds)[:2]:
            dataset.tested = dataset.tested if fold is None else dataset.folds == fold
            run = _evolved(dataset, options)
            card: Any = run.held_out()
            assert run.evidence.llds
            scores = {"EDS": card.scores, "LLDs, same distance": run.evidence.llds.predictions}
            scores |= {} if options.no_peers else _of_peers(run)
            for method, own in scores.items():
                found = list(card.overall(own).values())
                figures.setdefault(method, []).append(found[:2] + [np.nan] * 2 if method in PEERS else found)
        rows = [[method, *np.mean(folds, axis=0).tolist()] for method, folds in figures.items()]
        print_table(name, ("AUC", "partial AUC", "false alarms", "detected"), rows)
        print(
            f"eds listen, on one core and with its start: {_speed(run, dataset.clips):.0f} times real time\n"
        )


def _evolved(dataset: Dataset, options: argparse.Namespace) -> Run:
    limits: dict[str, Any] = {
        "max_time": None,
        "generations": options.generations,
        "threshold": None,
        "population": None,
    }
    settings = make_settings(seed=options.seed, fitness="team", **limits)
    return discover(dataset, settings, make_resources(options.jobs, None, None, None), test_size=0.2)


def _of_peers(run: Run) -> dict[str, Array]:
    evidence, log_mel = run.evidence, parse(_LOG_MEL)
    clips: list[Any] = [record.find() for record in evidence.clips]
    frames = [log_mel(clip.samples(run.sample_rate), run.sample_rate).values for clip in clips]  # type: ignore[union-attr]
    machines, scores = machines_of(evidence.clips)[1], {name: np.empty(len(clips)) for name in PEERS}
    for machine in np.unique(machines):
        normal, new = (
            np.flatnonzero((machines == machine) & (evidence.held_out == it)) for it in (False, True)
        )
        for name, peer in PEERS.items():
            scores[name][new] = peer([frames[row] for row in normal], [frames[row] for row in new])
    return {name: own[evidence.held_out] for name, own in scores.items()}


def _speed(run: Run, clips: Sequence[Clip]) -> float:
    """Seconds of audio for each second of the processor's time."""
    rate, context = run.sample_rate, clips[0].context
    sound = np.resize(np.concatenate([clip.samples(rate) for clip in clips[:30]]), _LISTENED_S * rate)
    with tempfile.TemporaryDirectory() as scratch:
        folder, file = Path(scratch, "run"), Path(scratch, "long.wav")
        save_run(run, folder)
        soundfile.write(file, sound, rate)
        command = [
            sys.executable,
            "-m",
            "eds",
            "listen",
            folder,
            file,
            *["--context", context] * bool(context),
        ]
        before = sum(os.times()[2:4])
        subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)
        return _LISTENED_S / (sum(os.times()[2:4]) - before)


if __name__ == "__main__":
    main()
