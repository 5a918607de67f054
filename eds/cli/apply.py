"""`eds apply`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.formulas import PrintedBy, read_formula
from eds.cli.messages import note
from eds.cli.plugins import load_plugins
from eds.errors import EDSError

_NOT_AUDIO = (".csv", ".json", ".png")


def apply(
    expression: Annotated[str, typer.Argument(help="A formula, such as 'ArF0(x)'.")],
    file: Annotated[Path, typer.Argument(help="An audio file.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="Write .csv, .json or .png, or audio such as .wav."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the type, axes and values as JSON.")] = False,
    overwrite: options.Overwrite = False,
    run: PrintedBy = None,
    plugin: options.Plugins = None,
) -> None:
    """Compute one formula on one recording, at the recording's own sample rate or at its template's."""
    from eds.cli.values import aligned, as_object, computed, on_channels, write_csv
    from eds.data import Clip, printable, read_audio, write_audio
    from eds.outputs import Output, check_outputs, named_file

    load_plugins(plugin)
    (formula, source), file = read_formula(expression, run), file.expanduser()
    output, suffix = out and Output(named_file(out), "apply", [file]), out.suffix.lower() if out else ""
    check_outputs([output] if output else [], overwrite, plugin or [])
    if output and suffix not in _NOT_AUDIO:
        if (formula.type.dims, formula.type.atom) != (("t",), "a"):
            raise EDSError(
                f"{formula.short} gives {formula.type.describe()}, which is not audio. "
                "Give --out a name that ends in .csv, .json or .png."
            )
        audio = on_channels(formula, *read_audio(file))
        with output.written_within() as path:
            try:
                write_audio(path, *audio, like=file)
            except EDSError as error:
                raise EDSError(f"{error} For a table or a picture, use .csv, .json or .png.") from None
        note(f"Wrote {out}.")
        if not as_json:
            return

    clip = Clip.from_file(file)
    rate = source.sample_rate if source else clip.sample_rate
    value = computed(formula, clip.samples(rate), rate)
    if output and suffix in _NOT_AUDIO:
        if suffix == ".png":
            from eds.report.figure import save_figure

            with output.written_within() as path:
                save_figure(value, formula, printable(file.name), path)
        elif suffix == ".csv":
            with output.written_within() as path:
                write_csv(value, formula, path)
        else:
            output.write(json.dumps(as_object(value, formula)) + "\n")
        note(f"Wrote {out}.")
    if as_json:
        print(json.dumps(as_object(value, formula)))
    elif not out:
        for line in aligned(value, formula):
            print(line)
