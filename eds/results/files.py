"""Results as files for a paper: JSON, CSV, and figures as SVG or PDF."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eds.atomic import write_files
from eds.errors import EDSError
from eds.quoting import quoted
from eds.results.tables import Summary, Table

Files = dict[str, bytes]


class Shown:
    """A result that prints as its summary, displays as it in a notebook, and saves itself."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        raise NotImplementedError

    def files(self, figures: str) -> Files:
        raise NotImplementedError

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        """Write its tables as JSON and CSV, and its figures as "svg" or "pdf"."""
        check_request(folder, figures)
        save(folder, self.files(figures))

    def __str__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()


def check_request(folder: str | os.PathLike[str] | None, figures: str) -> None:
    """Before the work, and not after it."""
    if figures not in ("svg", "pdf"):
        raise EDSError(f"figures must be 'svg' or 'pdf', not {quoted(figures)}.")
    if folder is not None:
        place = Path(folder).expanduser().absolute()
        existing = next(it for it in (place, *place.parents) if os.path.lexists(it))
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            raise EDSError(f"{quoted(existing)} is not a folder that can be written in. Name another.")


def save(folder: str | os.PathLike[str], files: Files) -> None:
    check_request(folder, "svg")
    place = Path(folder).expanduser()
    place.mkdir(parents=True, exist_ok=True)
    write_files(place, files)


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
