"""The usual small model: statistics of MFCCs, and a random forest that emlearn writes as C.

emlearn leaves the features to its user, so they are computed by the same twins as ours.
"""

from pathlib import Path

from sklearn.ensemble import RandomForestClassifier

from eds.algebra import Array, parse
from eds.data import Dataset
from eds.device.calls import Calls
from eds.device.stages import Place, Stage, Stages
from eds.evaluation import Resources, extract_columns
from eds.export.c.files import c_files
from eds.learning.target import Target

_MFCC = "At(Cepstrum(Log(MelBands(Spectrogram(x, 46ms), 32), 1e-5), 13), {})"
FORMULAS = [
    parse(statistic.format(_MFCC.format(index)))
    for statistic in ("Mean({})", "Std({})", "Max({})", "Min({})", "Change({}, 25ms)")
    for index in range(13)
]
# About as large as 64 KB of flash allow.
TREES, LEAVES = 32, 48
FLAGS = ("-include", "forest.h")
_ANSWER = "static int answer(const float *features, int n) {\n    return forest_predict(features, n);\n}\n"


def write_peer(folder: Path, training: Dataset, test: Dataset, calls: Calls, resources: Resources) -> Array:
    """Write model.c, which needs `FLAGS`, and give the forest's own class indices for the test clips."""
    import emlearn

    known, unseen = (
        extract_columns(it.clips, it.sample_rate, FORMULAS, resources) for it in (training, test)
    )
    forest = RandomForestClassifier(TREES, max_leaf_nodes=LEAVES, random_state=0)
    forest.fit(known, Target.of(training).values)
    emlearn.convert(forest, method="inline", dtype="float").save(name="forest", file=str(folder / "forest.h"))
    (folder / "answer.c").write_text(_ANSWER)
    labels = list(map(str, forest.classes_))
    stages = Stages([Stage("answer", [Place.FEATURES, len(FORMULAS)])], (folder / "answer.c",), labels, 1, "")
    files = c_files("model", FORMULAS, stages, calls)
    (folder / "model.c").write_text(files.source)
    (folder / "model.h").write_text(files.header)
    return forest.predict(unseen)
