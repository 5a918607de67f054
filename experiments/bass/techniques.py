"""Recognising the technique: the paper's features and classifier."""

import numpy as np
from sklearn.metrics import balanced_accuracy_score, confusion_matrix
from sklearn.model_selection import PredefinedSplit, StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eds.algebra import Array, Curve
from eds.operators.bass.modulation import modulation
from eds.operators.framing import part

from .notes import Note

CLASSES = ("BE", "VI", "SL", "NO")
SUBCLASSES = ("BEQ", "BES", "VIF", "VIS", "SLD", "SLU", "NO")


def in_cents(f0: Curve) -> Curve:
    hz = np.maximum(f0.values, 1)
    return Curve(1200 * np.log2(hz / np.median(hz)), *f0.axes)


def print_confusion(title: str, labels: Array, predicted: Array, order: tuple[str, ...]) -> None:
    print(f"\n{title}: {balanced_accuracy_score(labels, predicted):.1%} (rows are true, in percent)")
    print("    " + "".join(f"{name:>7}" for name in order))
    for name, row in zip(
        order, confusion_matrix(labels, predicted, labels=order, normalize="true"), strict=True
    ):
        print(f"{name:4}" + "".join(f"{100 * share:7.1f}" for share in row))


def print_paper_tables(notes: list[Note], contours: list[Curve]) -> None:
    """Both confusion matrices, over 10 random folds and over the set's folds, which are its basses."""
    cents = [in_cents(f0) for f0 in contours]
    whole = np.array([modulation(contour).values for contour in cents])
    sustain = np.array([modulation(part(contour, start=0.2, end=1)).values for contour in cents])
    model = make_pipeline(StandardScaler(), SVC(kernel="rbf", C=10))
    splits = {
        "10 folds": StratifiedKFold(10, shuffle=True, random_state=0),
        "unseen basses": PredefinedSplit([note.fold for note in notes]),
    }
    levels = {
        CLASSES: np.array([note.technique for note in notes]),
        SUBCLASSES: np.array([note.subclass for note in notes]),
    }
    for name, split in splits.items():
        for order, labels in levels.items():
            predicted = cross_val_predict(model, whole, labels, cv=split)
            print_confusion(f"{len(order)} classes, {name}", labels, predicted, order)
            settled = balanced_accuracy_score(labels, cross_val_predict(model, sustain, labels, cv=split))
            print(f"Without the first fifth of each note: {settled:.1%}")
