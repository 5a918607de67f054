"""What `notes` and `pedal` share: their options, the choice of a model, and where their rows go."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar

from typer import Option

from eds.atomic import write_file
from eds.cli import options
from eds.cli.messages import note
from eds.errors import EDSError
from eds.quoting import printable, quoted

if TYPE_CHECKING:
    from eds.data.markers import Mark

OUTPUT, MODEL = "Output", "Model"
_FORMAT_OF_SUFFIX = {".selections.txt": "raven", ".txt": "audacity", ".textgrid": "textgrid"}


class _Trained(Protocol):
    @property
    def trained_on(self) -> str: ...

    @property
    def validation(self) -> str: ...

    def save(self, path: Path) -> None: ...


Model = TypeVar("Model", bound=_Trained)


@dataclass(frozen=True)
class TranscriptOptions:
    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="csv, or the marks of raven, audacity or textgrid. By default as --out ends, or csv.",
            rich_help_panel=OUTPUT,
        ),
    ] = None
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="PATH", help="Write to this file, or into this folder.", rich_help_panel=OUTPUT
        ),
    ] = None
    plot: Annotated[
        Path | None,
        Option("--plot", metavar="FILE.png", help="Also draw a .png, .svg or .pdf.", rich_help_panel=OUTPUT),
    ] = None
    model: Annotated[
        Path | None,
        Option("--model", metavar="FILE.json", help="Use a model that --save wrote.", rich_help_panel=MODEL),
    ] = None
    save: Annotated[
        Path | None,
        Option(
            "--save", metavar="FILE.json", help="Keep the model that --train makes.", rich_help_panel=MODEL
        ),
    ] = None
    label: Annotated[
        str | None,
        Option("--label", metavar="COLUMN", help="The column or tier for --train.", rich_help_panel=MODEL),
    ] = None
    column: options.Columns = None
    audio_dir: options.AudioDir = None

    @property
    def reading(self) -> dict[str, Any]:
        """How to read what --train names."""
        return {
            "label": self.label,
            "columns": options.column_roles(self.column),
            "audio_dir": self.audio_dir,
        }

    def check(self, file: Path | None, train: Path | None, *inputs: Path, **for_training: object) -> None:
        """Refuse options that do not go together, and any that would lose a file, before the work starts."""
        from eds.data.files import is_audio
        from eds.data.markers import FORMATS
        from eds.operators.systems.pictures import picture_format

        if file is None and not (train and self.save):
            raise EDSError("name a recording. To train without one, give --train and --save.")
        if file is None and (self.out or self.plot or self.format):
            raise EDSError("--out, --plot and --format describe a recording. Name one.")
        if train and self.model:
            raise EDSError("--train makes a model and --model opens one. Give one of them.")
        own = {"save": self.save, "label": self.label, "column": self.column, "audio-dir": self.audio_dir}
        for name, value in (own | for_training).items():
            if value and not train:
                raise EDSError(f"--{name} is for training. Give --train too.")
        if self._format not in FORMATS:
            raise EDSError(f"there is no format {quoted(self.format)}. Choose from {', '.join(FORMATS)}.")
        if self.plot:
            picture_format(self.plot)
        taken = [os.path.realpath(path.expanduser()) for path in (file, train, self.model, *inputs) if path]
        for target in filter(None, (file and self._destination(file), self.plot, self.save)):
            place = Path(os.path.realpath(target.expanduser()))
            if str(place) in taken or (place.is_file() and is_audio(place)):
                raise EDSError(f"{quoted(target)} would be lost by writing to it. Choose another name.")
            if not place.parent.is_dir() or place.is_dir():
                raise EDSError(f"cannot write {quoted(target)}. Name a file in a folder that exists.")
            taken.append(str(place))

    def trained(self, train: Callable[[], Model]) -> Model:
        model = train()
        note(f"Trained on {model.trained_on}: {model.validation}.")
        if self.save:
            model.save(self.save)
            note(f"Wrote {self.save}.")
        return model

    def write(self, file: Path, table: Sequence[Sequence[str]], marks: "Sequence[Mark]") -> None:
        """`table` is the CSV with its header, but for the column `file`."""
        from eds.cli.rows import cell
        from eds.data import Clip
        from eds.data.markers import FORMATS, Recording

        if self._format == "csv":
            rows = [["file", *table[0]], *([str(file), *row] for row in table[1:])]
            text = "".join(",".join(map(cell, row)) + "\n" for row in rows)
        else:
            clip = Clip.from_file(file)
            text = FORMATS[self._format].write(marks, Recording(str(file), clip.duration, clip.sample_rate))
        if out := self._destination(file):
            write_file(out, text.encode(errors="backslashreplace"))
        elif sys.stdout.isatty():
            print(*("\t".join(map(printable, line.split("\t"))) for line in text.splitlines()), sep="\n")
        else:
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            sys.stdout.write(text)
        for written in filter(None, (out, self.plot)):
            note(f"Wrote {written}.")

    @property
    def _format(self) -> str:
        name = self.out.name.lower() if self.out else ""
        implied = (format for suffix, format in _FORMAT_OF_SUFFIX.items() if name.endswith(suffix))
        return (self.format or next(implied, "csv")).lower()

    def _destination(self, file: Path) -> Path | None:
        """A name that the user did not type is never overwritten: it may hold marks made by hand."""
        from eds.data.markers import FORMATS

        out = self.out and self.out.expanduser()
        if out and out.is_dir() and (out := out / (file.stem + FORMATS[self._format].suffix)).exists():
            raise EDSError(f"{quoted(out)} exists. To replace it, give --out that very name.")
        return out
