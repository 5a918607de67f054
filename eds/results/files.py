"""Results as files for a paper: JSON, CSV, and figures as SVG or PDF."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from eds.errors import EDSError
from eds.outputs import OutputFolder
from eds.quoting import quoted
from eds.results.tables import Summary, Table

Files = dict[str, bytes]
_FIGURE_FORMATS = ("svg", "pdf")


def _drawn(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}.{format}" for name in names for format in _FIGURE_FORMATS)


# What each kind of result may write, which must be known before the work starts.
SCORE_FILES = (
    *("scores.json", "scores.csv", "classes.csv", "confusion.csv", "predictions.csv", "files.csv"),
    *("precision-recall.csv", *_drawn("confusion", "roc", "precision-recall", "predicted")),
)
_FINDING_FILES = ("stability.csv", *_drawn("findings"))
COMPARISON_FILES = (*SCORE_FILES, *_FINDING_FILES, *_drawn("comparison"))
RUN_RESULT_FILES = (*SCORE_FILES, *_FINDING_FILES, "methods.md")
SIZE_FILES = ("sizes.csv", *_drawn("sizes"))


class Shown:
    """A result that prints as its summary, displays as it in a notebook, and saves itself."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        raise NotImplementedError

    def files(self, figures: str) -> Files:
        raise NotImplementedError

    def save(self, folder: str | os.PathLike[str], figures: str = "svg", *, overwrite: bool = False) -> None:
        """Write its tables as JSON and CSV, and its figures as "svg" or "pdf".

        Without `overwrite`, it replaces only what an earlier `save` wrote and nobody has changed.
        """
        check_figures(figures)
        files = self.files(figures)
        OutputFolder(folder, "save", files, (), overwrite, "overwrite=True").write(files)

    def __str__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()


def check_figures(figures: str) -> None:
    if figures not in _FIGURE_FORMATS:
        raise EDSError(f"figures must be 'svg' or 'pdf', not {quoted(figures)}.")


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def json_file(document: Mapping[str, Any]) -> bytes:
    return (as_json(document) + "\n").encode()


def csv_file(rows: Sequence[Mapping[str, Any]]) -> bytes:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return Table("", keys, [[row.get(key) for key in keys] for row in rows]).csv()


def defined(row: Mapping[str, Any]) -> dict[str, Any]:
    """With None for NaN, which JSON lacks."""
    return {key: None if isinstance(it, float) and math.isnan(it) else it for key, it in row.items()}
