"""The usual small models: statistics of MFCCs, and a forest or a network that emlearn writes as C.

emlearn leaves the features to its user, so they are computed by the same twins as ours.
"""

from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.neural_network import MLPClassifier

from eds.algebra import Array, parse
from eds.data import Dataset
from eds.device.calls import Calls
from eds.device.stages import Place, Stage, Stages
from eds.evaluation import Resources, extract_columns
from eds.export.c.files import c_files
from eds.learning.target import Target

_MFCC = "At(Cepstrum(Db(MelBands(Spectrogram(x, 46ms), 32), 80), 13), {})"
_STATISTICS = ("Mean({})", "Std({})", "Max({})", "Min({})", "Mean(Delta({}))", "Std(Delta({}))")
FORMULAS = [parse(statistic.format(_MFCC.format(index))) for statistic in _STATISTICS for index in range(13)]
_ANSWER = "static int answer(const float *features, int n) {\n    return peer_predict(features, n);\n}\n"


def peers(
    folder: Path, training: Dataset, test: Dataset, calls: Calls, resources: Resources
) -> Iterator[tuple[str, list[str], Array]]:
    """Each in turn is the folder's model.c: its name, its compiler flags, and its answers in Python."""
    # Importing emlearn makes NumPy raise on every underflow.
    with np.errstate():
        import emlearn

    known, unseen = (
        extract_columns(it.clips, it.sample_rate, FORMULAS, resources) for it in (training, test)
    )
    target = Target.of(training)
    (folder / "answer.c").write_text(_ANSWER)
    stage, labels = Stage("answer", [Place.FEATURES, len(FORMULAS)]), list(map(str, np.unique(target.values)))
    files = c_files("model", FORMULAS, Stages([stage], (folder / "answer.c",), labels, 1, ""), calls)
    (folder / "model.c").write_text(files.source)
    (folder / "model.h").write_text(files.header)
    # The forest is about as large as 64 KB of flash allow.
    forest = RandomForestClassifier(32, max_leaf_nodes=48, random_state=0).fit(known, target.values)
    for name, model, method in (
        ("forest", forest, "inline"),
        ("network", _network(known, target), "loadable"),
    ):
        # It compiles a trial in the current folder.
        with chdir(folder):
            emlearn.convert(model, method=method, dtype="float").save(name="peer", file="peer.h")
        yield name, ["-include", "peer.h", f"-I{emlearn.includedir}"], model.predict(unseen)


def _network(columns: Array, target: Target) -> Any:
    """With the scaling of the features folded into its first layer."""
    mean, deviation = columns.mean(axis=0), columns.std(axis=0) + 1e-9
    network = MLPClassifier((64,), alpha=1, max_iter=1000, random_state=0)
    network.fit((columns - mean) / deviation, target.values)
    network.coefs_[0] /= deviation[:, None]
    network.intercepts_[0] -= mean @ network.coefs_[0]
    return network
