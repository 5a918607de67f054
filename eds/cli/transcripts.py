"""What `notes` and `pedal` share: their options, the choice of a model, and where their rows go."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Protocol, TypeVar

from typer import Option

from eds.cli import options
from eds.cli.messages import note
from eds.errors import EDSError
from eds.quoting import csv_text

if TYPE_CHECKING:
    from eds.detection.inference import Event
    from eds.outputs import Output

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
    overwrite: options.Overwrite = False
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

    def check(
        self, kind: str, file: Path | None, train: Path | None, *reads: Path, **for_training: object
    ) -> "Transcript":
        """Refuse options that do not go together, and any that would lose a file, before the work starts."""
        from eds.operators.systems.pictures import picture_format
        from eds.outputs import Output, check_outputs, named_file
        from eds.outputs.markers import marker_format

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
        if self.plot:
            picture_format(self.plot)
        out = self.out and self.out.expanduser()
        implied = (
            it for suffix, it in _FORMAT_OF_SUFFIX.items() if out and out.name.lower().endswith(suffix)
        )
        format = (self.format or next(implied, "csv")).lower()
        suffix = marker_format(format).suffix
        if file and out:
            out = out / (file.stem + suffix) if out.is_dir() else named_file(out)
        outputs = [
            Output(path, kind, [source]) if path and source else None
            for path, source in (
                (out, file),
                (self.plot and named_file(self.plot), file),
                (self.save and named_file(self.save), train),
            )
        ]
        inputs = filter(None, (file, train, self.model, *reads))
        check_outputs(list(filter(None, outputs)), self.overwrite, inputs)
        return Transcript(format, *outputs)


class Transcript(NamedTuple):
    """Where the rows, the picture and a trained model go."""

    format: str
    out: "Output | None" = None
    plot: "Output | None" = None
    save: "Output | None" = None

    def trained(self, model: Model) -> Model:
        note(f"Trained on {model.trained_on}: {model.validation}.")
        if self.save:
            with self.save.written_within() as path:
                model.save(path)
            note(f"Wrote {path}.")
        return model

    def drawing(self) -> AbstractContextManager[Path | None]:
        return self.plot.written_within() if self.plot else nullcontext()

    def write(self, file: Path, table: Sequence[Sequence[str]], marks: "Sequence[Event]") -> None:
        """`table` is the CSV with its header, but for the column `file`."""
        from eds.cli.rows import write_text
        from eds.data import Clip
        from eds.outputs.markers import FORMATS, AudioFile

        if self.format == "csv":
            text = csv_text([["file", *table[0]], *([str(file), *row] for row in table[1:])])
        else:
            clip = Clip.from_file(file)
            text = FORMATS[self.format].write(marks, AudioFile(str(file), clip.duration, clip.sample_rate))
        (self.out.write if self.out else write_text)(text)
        for written in filter(None, (self.out, self.plot)):
            note(f"Wrote {written.path}.")
