"""Table II and the AICs, from the features that the paper's authors published."""

from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, precision_recall_fscore_support
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale

from eds.algebra import Array
from eds.operators.pedal.detection import PAPER_FEATURES, likelihood_aic

PRINTED_ROWS = {
    "beethoven": (0.13, 0.38, 0.20, 0.80),
    "chopin": (0.69, 0.69, 0.69, 0.88),
    "brahms": (0.56, 0.58, 0.57, 0.62),
    "ravel": (0.23, 0.87, 0.36, 0.71),
}
PRINTED_AICS = {("max_linear",): 2555.36, ("max_db",): 2507.39, PAPER_FEATURES: 2361.35}
BALANCED = ("beethoven", "ravel")


def read_piece(data: Path, piece: str, columns: tuple[str, ...]) -> tuple[Array, Array]:
    """Standardised features, and labels."""
    table = np.genfromtxt(data / "pedal" / "segments.csv", delimiter=",", names=True, dtype=None)
    rows = table[table["piece"] == piece]
    return scale(np.column_stack([rows[name] for name in columns])), rows["label"]


def table_row(data: Path, piece: str) -> tuple[float, ...]:
    """Precision, recall and F of the pedal onsets, and micro-averaged F, on a random half of the piece.

    As in the paper, the piece is standardised before it is split.
    """
    features, labels = read_piece(data, piece, PAPER_FEATURES)
    train, test, known, truth = train_test_split(features, labels, test_size=0.5, random_state=0)
    model = LogisticRegression(class_weight="balanced" if piece in BALANCED else None)
    guess = model.fit(train, known).predict(test)
    return (
        *precision_recall_fscore_support(truth, guess, average="binary")[:3],
        accuracy_score(truth, guess),
    )


def aics(features: Array, labels: Array) -> tuple[float, float]:
    """The authors' n ln(misclassified) + 4, and Akaike's 2k - 2 ln(likelihood) at its maximum."""
    wrong = np.sum(LogisticRegression().fit(features, labels).predict(features) != labels)
    return len(labels) * np.log(wrong) + 4, likelihood_aic(features, labels)


def report(data: Path) -> None:
    """Print both tables beside the printed figures."""
    print("piece      P1   R1   F1   Fmicro  printed")
    for piece, printed in PRINTED_ROWS.items():
        ours, theirs = (
            " ".join(f"{value:.2f}" for value in row) for row in (table_row(data, piece), printed)
        )
        print(f"{piece:10} {ours}    {theirs}")
    print("\nfeatures (Chopin)  authors' AIC  printed  likelihood AIC")
    for columns, printed_aic in PRINTED_AICS.items():
        authors, likelihood = aics(*read_piece(data, "chopin", columns))
        print(f"{' + '.join(columns):18} {authors:12.2f}  {printed_aic:7.2f}  {likelihood:14.2f}")
